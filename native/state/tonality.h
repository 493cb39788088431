/* Measures how much the reference resembles itself a tenth of a second earlier. Speech does not, but held notes and
 * tones do. A tone says next to nothing about the room, and whoever sings a note along seems to be its echo. */
#pragma once

#include "delay/white_signal.h"

enum { TONALITY_FIRST_LAG = 24, TONALITY_LAGS = 2 };

/* Starts as zeros. */
typedef struct {
    BandGroup correlation[LOW_GROUPS][TONALITY_LAGS];
    float power;      /* of the white reference, summed like the correlation */
    float coherence;  /* over the last second of sound */
    float narrow_s;   /* for which it has reached only a few bands, apart from clicks and pauses */
    int broad_blocks; /* in a row since then */
    bool sounding;    /* it is a tone, or the pause after one */
    float hold_s;     /* of sound, counting down from when it last was */
} Tonality;

/* Takes in the last block, and the newest hop as it came. True if a tone has ended. */
bool tonality_update(Tonality *tonality, const WhiteSignal *ref, const FarEnd *far, float usual_power);
bool tonality_is_music(const Tonality *tonality);
static inline bool tonality_is_tone(const Tonality *tonality) { return tonality->hold_s > 0; }
