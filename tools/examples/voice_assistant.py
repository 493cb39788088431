"""A voice assistant that does not hear itself, and stops talking when you interrupt it.

python tools/examples/voice_assistant.py assets/speech_far.flac
"""

import sys

import numpy as np
import soundfile

from unecho import LiveAudio

VOICE_DBFS = -40
VOICE_BLOCKS = 3  # in a row: a word, not a knock

answer, rate = soundfile.read(sys.argv[1], dtype="float32")  # mono; a speech synthesiser's output goes here

with LiveAudio(rate) as audio:
    audio.play(answer)
    loud_blocks = 0
    while audio.playing:
        heard = audio.read(rate // 5)  # this goes to the speech recogniser
        loud = np.mean(heard**2) > 10 ** (VOICE_DBFS / 10)
        loud_blocks = loud_blocks + 1 if loud else 0
        if loud_blocks == VOICE_BLOCKS:
            audio.stop_playing()
            print("Interrupted")
            break
    else:
        print("Finished")
