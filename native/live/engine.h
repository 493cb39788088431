/* All that outlives a stream: the canceller, and the queues to and from the other threads.
 *
 * It has two halves, which may run on one thread or on two: one mixes what unecho plays, and the other cancels. */
#pragma once

#include "base/ring.h"
#include "live/handover.h"
#include "live/waking.h"

typedef struct {
    atomic_bool open;
    UeRing ring;
} Tap;

typedef struct {
    UeBridge *far_end;
    UeBridge *cleaned;
    atomic_bool brings_far_end;
    atomic_bool takes_cleaned;
    _Atomic float far_end_gains[2]; /* left and right */
    _Atomic float cleaned_gain;
} Line;

struct UeEngine {
    Arena arena;
    int sample_rate;
    int speaker_channels;
    Handover handover;
    Line lines[UE_LINE_COUNT];
    UeRing playback;
    Tap taps[UE_MAX_TAPS];
    atomic_bool listening;
    atomic_bool woken;
    atomic_int hold_frames;
    _Atomic uint64_t frames;
    _Atomic uint64_t busy_us;
    _Atomic(UeSnapshot *) wanted_snapshot;

    /* The mixing thread's. */
    Fader to_listening;
    float *addition;

    /* The cancelling thread's. */
    Waking waking;
    UeRing held;
    float *mic;
    float *silence;
    float *out;
    float *tapped;
};

/* Each takes one chunk. `speaker` is NULL if it is unknown what the loudspeaker plays. */
void engine_mix(UeEngine *engine, float *speaker, int frames);
void engine_cancel(UeEngine *engine, const float *mic, const float *speaker, int frames);
void engine_serve_snapshot(UeEngine *engine);
