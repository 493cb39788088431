/* The slack is what a read leaves in the ring. Its lowest value over a while is all that stands between the reader
 * and a gap, and all above that is needless delay, so a PI controller steers it to a small margin. */
#include <string.h>

#include "base/scalar.h"
#include "live/chunk.h"
#include "live/resampler.h"

static const float CAPACITY_S = 1;
/* Long enough to see the worst of the two threads' jitter. */
static const float WATCH_S = 1;
/* A gap soon after another widens the margin, which then shrinks back over about a minute. */
static const float SOON_S = 3;
static const float MAX_EXTRA_MARGIN_S = 0.04f;
static const float MARGIN_GROWTH_S = 0.005f;
static const float MARGIN_DECAY = 0.02f;
/* More slack than this comes from a stall, not from drift, and would take too long to resample away. */
static const float EXCESS_S = 0.025f;
/* Critically damped, with a time constant of 20 s: far too slow to be heard as a wavering pitch. */
static const float PROPORTIONAL_PER_S = 0.1f;
static const float INTEGRAL_PER_S2 = 0.0025f;
/* Twice what the worst sound cards are apart. */
static const float MAX_DRIFT = 0.002f;

/* On one clock, slack that outlasts so many reads is not jitter. */
enum { LASTING_READS = 8 };

struct UeBridge {
    Arena arena;
    UeRing ring;
    float sample_rate;
    _Atomic float asked_margin_s; /* negative once the reader has restarted */
    /* The rest is the reader's. */
    Resampler resampler;
    bool flowing;
    float flowed_s; /* since the last gap, in whole watches */
    float min_margin_s;
    float margin_s;
    float drift;
    double step;
    float watched_s;
    float min_slack_s;
    int reads_with_slack;
};

UeBridge *ue_bridge_create(int sample_rate, int channels) {
    Arena arena = {0};
    UeBridge *bridge = arena_take(&arena, 1, sizeof *bridge);
    if (!bridge) return NULL;
    bridge->sample_rate = (float)sample_rate;
    bridge->step = 1;
    bridge->asked_margin_s = -1;
    ring_init(&bridge->ring, &arena, (size_t)(CAPACITY_S * bridge->sample_rate), channels);
    resampler_init(&bridge->resampler, &arena, channels);
    bridge->arena = arena;
    if (!arena.failed) return bridge;
    ue_bridge_destroy(bridge);
    return NULL;
}

void ue_bridge_destroy(UeBridge *bridge) { arena_release(&bridge->arena); }

void ue_bridge_write(UeBridge *bridge, const float *samples, size_t frames) {
    /* A full ring means that nobody reads. Whoever starts to must not hear what was said back then. */
    if (ue_ring_write(&bridge->ring, samples, frames) < frames) ue_ring_cancel(&bridge->ring);
}

void ue_bridge_restart(UeBridge *bridge, float margin_s) { atomic_store(&bridge->asked_margin_s, margin_s); }

static void heed_restart(UeBridge *bridge) {
    if (atomic_load(&bridge->asked_margin_s) < 0) return;
    float margin_s = atomic_exchange(&bridge->asked_margin_s, -1);
    ring_skip(&bridge->ring, SIZE_MAX);
    bridge->flowing = false;
    bridge->margin_s = bridge->min_margin_s = margin_s;
}

static void drop(UeBridge *bridge, float excess_s) {
    ring_skip(&bridge->ring, (size_t)(excess_s * bridge->sample_rate));
}

static void steer(UeBridge *bridge) {
    float error_s = bridge->min_slack_s - bridge->margin_s;
    bool in_excess = error_s > (bridge->flowed_s > 0 ? EXCESS_S : 0);
    bridge->flowed_s += WATCH_S;
    if (in_excess) {
        drop(bridge, error_s);
        return;
    }
    float limit = (float)RESAMPLER_MAX_DEVIATION;
    bridge->drift = clampf(bridge->drift + INTEGRAL_PER_S2 * WATCH_S * error_s, -MAX_DRIFT, MAX_DRIFT);
    bridge->step = 1.0 + clampf(bridge->drift + PROPORTIONAL_PER_S * error_s, -limit, limit);
    bridge->margin_s = toward(bridge->margin_s, bridge->min_margin_s, MARGIN_DECAY);
}

static void watch(UeBridge *bridge, float slack_s, size_t frames) {
    bridge->min_slack_s = bridge->watched_s == 0 ? slack_s : minf(bridge->min_slack_s, slack_s);
    bridge->watched_s += (float)frames / bridge->sample_rate;
    if (bridge->watched_s < WATCH_S) return;
    steer(bridge);
    bridge->watched_s = 0;
}

/* Whether `frames` can be read. After a gap that is only once the margin is there again. */
static bool regulate(UeBridge *bridge, size_t frames) {
    ring_skip(&bridge->ring, 0); /* makes room where the writer has cancelled */
    float needed = (float)resampler_need(&bridge->resampler, frames, bridge->step);
    float slack_s = ((float)ue_ring_fill(&bridge->ring) - needed) / bridge->sample_rate;
    if (bridge->flowing && slack_s >= 0) {
        watch(bridge, slack_s, frames);
    } else if (bridge->flowing) {
        bridge->flowing = false;
        if (bridge->flowed_s < SOON_S)
            bridge->margin_s = minf(bridge->margin_s + MARGIN_GROWTH_S, bridge->min_margin_s + MAX_EXTRA_MARGIN_S);
    } else if (slack_s >= bridge->margin_s) {
        bridge->flowing = true;
        bridge->flowed_s = 0;
        bridge->watched_s = 0;
    }
    return bridge->flowing;
}

/* What was written while the reader paused would be a delay for good, so it is dropped. */
static size_t read_on_one_clock(UeBridge *bridge, float *samples, size_t frames) {
    size_t fill = ue_ring_fill(&bridge->ring), slack = fill > frames ? fill - frames : 0;
    bridge->reads_with_slack = 2 * slack > frames ? bridge->reads_with_slack + 1 : 0;
    if (bridge->reads_with_slack > LASTING_READS || slack > LASTING_READS * frames) ring_skip(&bridge->ring, slack);
    return ue_ring_read(&bridge->ring, samples, frames);
}

void ue_bridge_read(UeBridge *bridge, float *samples, size_t frames) {
    heed_restart(bridge);
    size_t channels = bridge->ring.channels;
    bool one_clock = bridge->min_margin_s == 0;
    if (one_clock || !regulate(bridge, frames)) {
        size_t read = one_clock ? read_on_one_clock(bridge, samples, frames) : 0;
        memset(samples + read * channels, 0, (frames - read) * channels * sizeof *samples);
        return;
    }
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES)
        resampler_pull(&bridge->resampler, &bridge->ring, samples + done * channels, next_chunk_frames(done, frames),
                       bridge->step);
}
