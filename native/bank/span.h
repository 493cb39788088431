/* The last hops of one signal, oldest first, always in one piece. It slides along, and is moved back at the end. */
#pragma once

#include <string.h>

#include "base/arena.h"
#include "base/cpu.h"

typedef struct {
    float *samples, *oldest;
    int hops, hop_frames;
} Span;

/* It has room for one vector more behind the newest hop. */
static inline Span span_take(Arena *arena, int hops, int hop_frames) {
    float *samples = arena_floats(arena, 2 * (size_t)hops * hop_frames + MAX_LANES);
    return (Span){samples, samples, hops, hop_frames};
}

static inline float *span_hop(const Span *span, int age) {
    return &span->oldest[(span->hops - 1 - age) * span->hop_frames];
}

/* Makes every hop one older. The newest has then to be filled. */
static inline void span_advance(Span *span) {
    span->oldest += span->hop_frames;
    if (span->oldest - span->samples <= span->hops * span->hop_frames) return;
    span->oldest = memcpy(span->samples, span->oldest, sizeof(float) * (span->hops - 1) * span->hop_frames);
}
