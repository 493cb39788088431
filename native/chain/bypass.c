#include "chain/bypass.h"

#include "base/samples.h"

/* The chain's latency, so that the fade is over when the first of a new reference's echo comes out. */
static const float ENGAGE_S = LATENCY_HOPS * HOP_S;
static const float DISENGAGE_S = 0.2f;
enum { RING_HOPS = LATENCY_HOPS + 1 };

void bypass_init(Bypass *bypass, Arena *arena, int hop_frames) {
    *bypass = (Bypass){.hops = arena_floats(arena, (size_t)RING_HOPS * hop_frames), .hop_frames = hop_frames};
}

float *bypass_newest_hop(const Bypass *bypass) { return &bypass->hops[bypass->newest * bypass->hop_frames]; }

void bypass_mix(const Bypass *bypass, const float *chain, float *out, int stride, int offset, int frames) {
    const float *untouched = &bypass->hops[(bypass->newest + 1) % RING_HOPS * bypass->hop_frames];
    if (bypass->engagement == bypass->engagement_before) {
        put_channel((bypass->engagement > 0 ? chain : untouched) + offset, out, stride, frames);
        return;
    }
    for (int n = offset; n < offset + frames; n++) {
        float share = toward(bypass->engagement_before, bypass->engagement, (float)n / (float)bypass->hop_frames);
        out[(n - offset) * stride] = toward(untouched[n], chain[n], share);
    }
}

void bypass_finish_hop(Bypass *bypass, bool echo_expected) {
    bypass->newest = (bypass->newest + 1) % RING_HOPS;
    bypass->engagement_before = bypass->engagement;
    bypass->engagement = clampf(bypass->engagement + (echo_expected ? HOP_S / ENGAGE_S : -HOP_S / DISENGAGE_S), 0, 1);
}

void bypass_engage(Bypass *bypass) { bypass->engagement = bypass->engagement_before = 1; }
