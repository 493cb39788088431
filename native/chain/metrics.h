/* Levels, ERLE and double-talk.
 *
 * ERLE can be measured only while the far end talks alone, and stands still otherwise. But an echo that gets through
 * looks just like a near talker. So it stands still only while the path holds and the output is unlike the reference.
 */
#pragma once

#include "state/echo_state.h"
#include "state/leak.h"
#include "state/noise_floor.h"

/* Running means while only the far end talks. */
typedef struct {
    float mic, linear, out;
} FarPowers;

typedef struct {
    float ref, mic, out, echo, near; /* recent powers */
    FarPowers far[3];                /* now, and as they were one and two steps ago */
    int far_hops;
    NoiseFloor noise;
    LeakDetector leak;
    float near_speech; /* from 0 to 1, by the levels alone */
    int double_talk_hops;
} Metrics;

void metrics_init(Metrics *metrics, Arena *arena, int lags);
/* Takes the spectra of the microphone, after the linear stage, and at the output. */
void metrics_update(Metrics *metrics, const EchoState *state, const BandGroup *mic, const BandGroup *linear,
                    const BandGroup *out, bool suppressed);
/* Fills in all but the problem. */
void metrics_report(const Metrics *metrics, const EchoState *state, int sample_rate, UeStats *stats);
