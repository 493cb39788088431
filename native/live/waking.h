/* Keeps the output silent for a moment after the microphone has started, if the loudspeaker is already sounding:
 * until then the echo is of sound that the canceller has not heard. */
#pragma once

#include <stdbool.h>

#include "base/scalar.h"

/* The monitor's stream may start later than the microphone's. */
static const float MONITOR_PATIENCE_S = 0.3f;
/* Beyond the echo's delay: most of what a room gives back has come by then. */
static const float EARLY_ECHO_S = 0.1f;
/* -60 dBFS. */
static const float AUDIBLE_PEAK = 0.001f;

typedef struct {
    float patience_s;
    float left_s;
    bool sounding;
} Waking;

static inline Waking waking_begin(float echo_delay_s) {
    return (Waking){.patience_s = MONITOR_PATIENCE_S, .left_s = echo_delay_s + EARLY_ECHO_S};
}

/* Whether this block's output has to be silent. `monitor` is NULL if it has delivered nothing. */
static inline bool waking_silences(Waking *waking, const float *monitor, int samples, float duration_s) {
    if (waking->left_s <= 0) return false;
    if (!monitor) {
        waking->patience_s -= duration_s;
        return waking->patience_s > 0;
    }
    waking->left_s -= duration_s;
    for (int i = 0; i < samples; i++) waking->sounding |= fabsf(monitor[i]) > AUDIBLE_PEAK;
    return waking->sounding;
}
