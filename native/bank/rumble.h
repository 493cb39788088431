/* Keeps a DC offset, slow wander and rumble out of the bands. They would leak from the lowest into all, and pass for a
 * loud signal that nothing explains.
 *
 * The high-pass turns the phase of a low voice and takes time, so it rests until a watch has found something for it to
 * remove. The filter then learns it as a part of the echo path. */
#pragma once

#include <stdbool.h>

#include "bank/filter_bank.h"
#include "unecho.h"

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

/* Starts as zeros. */
typedef struct {
    RumbleWatch channels[UE_MAX_CHANNELS];
    /* Two bounds on the echo of the reference's own lowest sounds: a share of the microphone's power, and a power. */
    float echo_share, echo_power;
    bool heard;
} ReferenceRumble;

void high_pass_init(HighPass *filter, int sample_rate);
/* In place. Does nothing until it is on. */
void high_pass_filter(HighPass *filter, float *samples, int frames);
/* Two taps, a hop apart, that do within one band nearly what the filter does. */
void high_pass_band_taps(const HighPass *filter, int hop, int band, Complex taps[2]);
/* Each takes one hop, and listens for too much below about 45 Hz. `hops` has one for each channel. */
void rumble_in_reference(ReferenceRumble *rumble, const FilterBank *bank, const float *const *hops, int channels);
bool rumble_in_microphone(RumbleWatch *watch, const FilterBank *bank, const float *hop,
                          const ReferenceRumble *reference);
