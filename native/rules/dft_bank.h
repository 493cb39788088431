/* Makino and Haneda's polyphase filter bank: N bands around the circle, band k centred on k/N of the sample rate, and
 * one value every M samples. A real signal needs only the bands from 0 to N/2. */
#pragma once

#include "base/spectrum.h"
#include "rules/tap_line.h"

typedef struct {
    int subbands;   /* N */
    int decimation; /* M */
    int bands;
    int prototype_taps; /* analysis and synthesis together delay by one sample less */
    float *prototype;
    float *cosines, *sines; /* of 2π i/N */
    float *phases;          /* the N polyphase components */
} DftBank;

/* Check the arena for failure. */
DftBank dft_bank_create(Arena *arena, int subbands, int decimation, const float *prototype, int prototype_taps);
/* `history` holds prototype_taps samples, newest first. */
void dft_bank_analyse(DftBank *bank, const float *history, BandGroup *spectrum);
/* Adds this hop's part to the next prototype_taps samples of output. */
void dft_bank_synthesise(DftBank *bank, const BandGroup *spectrum, float *output);
