/* Decides what is heard: the canceller, its successor once that has learned the room, or the bare microphone. */
#pragma once

#include <stdatomic.h>

#include "base/arena.h"
#include "live/fader.h"
#include "unecho.h"

typedef struct {
    _Atomic(UeCanceller *) offered;
    _Atomic(UeCanceller *) retired;
    atomic_bool bypass;
    atomic_bool guarded;
    atomic_bool overloaded;
    atomic_bool disowned; /* the far end that has been heard so far was in another room */
    /* The rest is the audio thread's. */
    UeCanceller *current;
    UeCanceller *successor;
    float frame_s;
    float far_end_s;   /* how long the far end has been heard at all */
    float warm_up_s;   /* how much more of it the successor may wait for */
    int primed_frames; /* how many the successor has been given, counted up to its latency */
    float overrun_s;   /* of audio that took longer than it lasts, less that which did not */
    Fader to_successor;
    Fader to_bypass;
    int max_latency_frames;
    float *mic_history;
    float *successor_out;
} Handover;

void handover_init(Handover *handover, Arena *arena, UeCanceller *canceller, int sample_rate);
/* At most a chunk. */
void handover_process(Handover *handover, const float *mic, const float *ref, float *out, int frames);
/* Reports how long processing took, so that an overload is noticed. */
void handover_weigh_load(Handover *handover, float busy_s, int frames);

static inline const UeCanceller *handover_newest(const Handover *handover) {
    return handover->successor ? handover->successor : handover->current;
}
