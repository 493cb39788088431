/* The reference before any delay, below 4 kHz. This much is the same for every microphone, and is worked out once. */
#pragma once

#include "reference/delay_line.h"

/* Whatever has to agree in phase is judged below 4 kHz, where a small error of timing does not spoil it. */
enum { LOW_GROUPS = 2, LOW_BANDS = LOW_GROUPS * GROUP_BANDS };

typedef struct {
    /* Each loudspeaker is turned by a phase of its own, so that two which play in opposite phase do not cancel. */
    BandGroup downmix[LOW_GROUPS];
    float band_powers[LOW_BANDS]; /* of all loudspeakers together */
    float power;
    float silent_s;
} FarEnd;

void far_end_update(FarEnd *far, const DelayLine *line, const FilterBank *bank);
