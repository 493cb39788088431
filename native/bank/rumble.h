/* Keeps a DC offset, slow wander and rumble out of the bands. They would leak from the lowest into all, and pass for a
 * loud signal that nothing explains.
 *
 * The high-pass turns the phase of a low voice and takes time, so it rests until a watch has found something for it to
 * remove. The filter then learns it as a part of the echo path. */
#pragma once

#include <stdbool.h>

#include "bank/filter_bank.h"

enum { HIGH_PASS_SECTIONS = 2, RUMBLE_POLES = 4 };

/* y = gain (x - 2 x1 + x2) - a1 y1 - a2 y2. In double, because the poles lie very near to 1. */
typedef struct {
    double gain, a1, a2;
    double x1, x2, y1, y2;
} HighPassSection;

typedef struct {
    HighPassSection sections[HIGH_PASS_SECTIONS];
    bool on;
} HighPass;

typedef struct {
    float low[RUMBLE_POLES]; /* the hops' means, after each pole of a low-pass */
    float low_power, power;
} RumbleWatch;

typedef struct {
    float share, min_power;
} RumbleLimit;

void high_pass_init(HighPass *filter, int sample_rate);
/* In place. Does nothing until it is on. */
void high_pass_filter(HighPass *filter, float *samples, int frames);
/* Two taps, a hop apart, that do within one band nearly what the filter does. */
void high_pass_band_taps(const HighPass *filter, int hop, int band, Complex taps[2]);
/* Takes one hop. True if what lies below about 45 Hz is beyond the limit. */
bool rumble_watch_hears(RumbleWatch *watch, const FilterBank *bank, const float *samples, RumbleLimit limit);
