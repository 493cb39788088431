#include "live/handover.h"

#include <string.h>

#include "live/chunk.h"

/* Twice any canceller's latency. */
static const float MAX_LATENCY_S = 0.032f;
/* A quieter reference teaches a filter nothing. */
static const float FAR_END_DBFS = -60;
/* A successor that still removes less echo after this much far end is simply the weaker algorithm. */
static const float LONGEST_WARM_UP_S = 5;
static const float UNNOTICED_LOSS_DB = 3;
/* Several blocks, so that one stall does not count, and well short of the time that a real-time thread may run. */
static const float OVERLOAD_S = 0.05f;

void handover_init(Handover *handover, Arena *arena, UeCanceller *canceller, int sample_rate) {
    handover->current = canceller;
    handover->frame_s = 1 / (float)sample_rate;
    handover->to_successor = handover->to_bypass = fader_at_zero(sample_rate);
    handover->max_latency_frames = (int)(MAX_LATENCY_S * (float)sample_rate);
    handover->mic_history = arena_floats(arena, (size_t)handover->max_latency_frames + CHUNK_FRAMES);
    handover->successor_out = arena_floats(arena, CHUNK_FRAMES);
}

static void take_offer(Handover *handover) {
    if (handover->to_successor.gain > 0 || atomic_load(&handover->retired) || !atomic_load(&handover->offered)) return;
    atomic_store(&handover->retired, handover->successor);
    handover->successor = atomic_exchange(&handover->offered, NULL);
    handover->warm_up_s = minf(handover->far_end_s, LONGEST_WARM_UP_S);
    handover->primed_frames = 0;
}

static bool successor_is_warm(const Handover *handover, const UeStats *current) {
    if (handover->primed_frames < handover->max_latency_frames) return false;
    UeStats successor;
    ue_canceller_stats(handover->successor, &successor);
    return handover->warm_up_s <= 0 ||
           (successor.converged && successor.erle_db > current->erle_db - UNNOTICED_LOSS_DB);
}

/* The bypassed microphone is as late as the canceller's output, so that switching moves nothing in time. */
static void run(const Handover *handover, UeCanceller *canceller, Fader *to_bypass, const float *ref, float *out,
                int frames) {
    const float *mic = handover->mic_history + handover->max_latency_frames;
    int latency = mini(ue_canceller_latency_frames(canceller), handover->max_latency_frames);
    ue_canceller_process(canceller, mic, ref, out, (size_t)frames);
    fader_blend(to_bypass, atomic_load(&handover->bypass), out, mic - latency, frames);
}

static void blend_successor(Handover *handover, const UeStats *current, float *out, int frames) {
    bool due = handover->to_successor.gain > 0 || successor_is_warm(handover, current);
    handover->primed_frames = mini(handover->primed_frames + frames, handover->max_latency_frames);
    fader_blend(&handover->to_successor, due, out, handover->successor_out, frames);
    if (handover->to_successor.gain < 1 || atomic_load(&handover->retired)) return;
    atomic_store(&handover->retired, handover->current);
    handover->current = handover->successor;
    handover->successor = NULL;
    handover->to_successor.gain = 0;
}

/* Retires the cancellers that were too slow, one at a time, and then lets the offer take over at once. */
static void replace_overloaded(Handover *handover) {
    if (atomic_load(&handover->retired) || !atomic_load(&handover->offered)) return;
    if (handover->successor) {
        atomic_store(&handover->retired, handover->successor);
        handover->successor = NULL;
        handover->to_successor.gain = 0;
        return;
    }
    atomic_store(&handover->retired, handover->current);
    handover->current = atomic_exchange(&handover->offered, NULL);
    handover->overrun_s = 0;
    atomic_store(&handover->overloaded, false);
}

void handover_weigh_load(Handover *handover, float busy_s, int frames) {
    float duration_s = (float)frames * handover->frame_s;
    bool overran = busy_s > duration_s && atomic_load(&handover->guarded);
    handover->overrun_s = maxf(handover->overrun_s + (overran ? duration_s : -duration_s), 0);
    if (handover->overrun_s > OVERLOAD_S) atomic_store(&handover->overloaded, true);
}

void handover_process(Handover *handover, const float *mic, const float *ref, float *out, int frames) {
    if (atomic_load(&handover->overloaded)) {
        memcpy(out, mic, (size_t)frames * sizeof *mic);
        replace_overloaded(handover);
        return;
    }
    if (atomic_exchange(&handover->disowned, false)) handover->far_end_s = handover->warm_up_s = 0;
    take_offer(handover);
    memcpy(handover->mic_history + handover->max_latency_frames, mic, (size_t)frames * sizeof *mic);
    Fader successor_to_bypass = handover->to_bypass;
    run(handover, handover->current, &handover->to_bypass, ref, out, frames);

    UeStats current;
    ue_canceller_stats(handover->current, &current);
    if (current.ref_dbfs > FAR_END_DBFS) {
        handover->far_end_s += (float)frames * handover->frame_s;
        handover->warm_up_s -= (float)frames * handover->frame_s;
    }
    if (handover->successor) {
        run(handover, handover->successor, &successor_to_bypass, ref, handover->successor_out, frames);
        blend_successor(handover, &current, out, frames);
    }
    memmove(handover->mic_history, handover->mic_history + frames, (size_t)handover->max_latency_frames * sizeof *mic);
}
