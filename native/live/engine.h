/* All that outlives a stream: the canceller, and the queues to and from the other threads. */
#pragma once

#include "live/handover.h"
#include "live/ring.h"

typedef struct {
    atomic_bool open;
    UeRing ring;
} Tap;

struct UeEngine {
    Arena arena;
    int speaker_channels;
    Handover handover;
    UeBridge *far_end;
    UeBridge *cleaned;
    UeRing playback;
    Tap taps[UE_MAX_TAPS];
    atomic_bool listening;
    _Atomic uint64_t frames;
    _Atomic(UeSnapshot *) wanted_snapshot;
    /* The rest is the audio thread's. */
    UeRing heard; /* the cleaned signal on its way to the loudspeaker */
    Fader to_listening;
    float *out;
    float *scratch;
};

/* One chunk: takes the microphone, and fills `speaker`. */
void engine_process(UeEngine *engine, const float *mic, float *speaker, int frames);
void engine_serve_snapshot(UeEngine *engine);
