"""A voice assistant that does not hear itself, and stops talking when you interrupt it.

python examples/voice_assistant.py assets/speech_far.flac
"""

import sys

import numpy as np
import soundfile

from unecho import LiveAudio

VOICE_DBFS = -40

answer, rate = soundfile.read(sys.argv[1], dtype="float32")  # mono; a speech synthesiser's output goes here

with LiveAudio(rate) as audio:
    audio.play(answer)
    while audio.playing:
        heard = audio.read(rate // 5)  # this goes to the speech recogniser
        loud = np.mean(heard**2) > 10 ** (VOICE_DBFS / 10)
        if loud and audio.stats().converged:
            audio.stop_playing()
            print("Interrupted")
            break
    else:
        print("Finished")
