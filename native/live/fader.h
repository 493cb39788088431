/* A gain that glides between 0 and 1, because a switch would click. */
#pragma once

#include <stdbool.h>

#include "base/scalar.h"

/* Too slow to click, and too fast to be heard as a fade. */
static const float FADE_S = 0.02f;

typedef struct {
    float gain;
    float step;
} Fader;

static inline Fader fader_at_zero(int sample_rate) { return (Fader){.step = 1 / (FADE_S * (float)sample_rate)}; }

static inline float fader_next(Fader *fader, bool up) {
    fader->gain = clampf(fader->gain + (up ? fader->step : -fader->step), 0, 1);
    return fader->gain;
}

/* Leaves `samples` at gain 0, and replaces them by `other` at gain 1. */
static inline void fader_blend(Fader *fader, bool up, float *samples, const float *other, int frames) {
    if (!up && fader->gain == 0) return;
    for (int i = 0; i < frames; i++) {
        float gain = fader_next(fader, up);
        samples[i] = (1 - gain) * samples[i] + gain * other[i];
    }
}
