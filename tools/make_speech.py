"""Synthesises the test speech in assets/ with flite: `python -m tools.make_speech`."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

ASSETS = Path(__file__).resolve().parents[1] / "assets"
SAMPLE_RATE = 16000  # of flite's voices
LEVEL_DBFS = -24  # leaves the peaks of speech below full scale

FAR_SENTENCES = [
    "Good morning, can you hear me clearly from over there?",
    "The ferry leaves at six, so we should pack the blue boxes first.",
    "I checked the weather, and a sharp frost is due on Thursday.",
    "Please bring both maps, a jug of juice, and the spare key.",
    "My voice should come back to me as nothing but silence.",
    "Shall we measure the garage again before lunch?",
]
NEAR_SENTENCES = [
    "Yes, I can hear you very well, thank you.",
    "Wait a moment, the kitchen window is still open.",
    "I would rather catch the early train and walk from the bridge.",
    "Seven yellow chairs will just fit in the van.",
    "Every word that I say should reach you unchanged.",
]


def speak(voice: str, sentence: str) -> NDArray[np.float64]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sentence.wav")
        subprocess.run(["flite", "-voice", voice, "-t", sentence, "-o", path], check=True)
        return np.asarray(soundfile.read(path)[0])


def write_talker(name: str, voice: str, sentences: list[str], pause_s: float) -> None:
    pause = np.zeros(round(pause_s * SAMPLE_RATE))
    speech = np.concatenate([part for sentence in sentences for part in (speak(voice, sentence), pause)])
    speech *= 10 ** (LEVEL_DBFS / 20) / speech.std()
    soundfile.write(ASSETS / name, speech, SAMPLE_RATE, "PCM_16")


def main() -> None:
    write_talker("speech_far.flac", "rms", FAR_SENTENCES, pause_s=0)
    write_talker("speech_near.flac", "slt", NEAR_SENTENCES, pause_s=0.9)


if __name__ == "__main__":
    main()
