/* A wait-free queue of frames for one writer and one reader. */
#pragma once

#include <stdatomic.h>

#include "base/arena.h"
#include "unecho_live.h"

/* The counters never wrap in practice, so their difference is the fill. */
struct UeRing {
    float *samples;
    size_t capacity_frames;
    size_t channels;
    _Atomic uint64_t written;
    _Atomic uint64_t read;
    _Atomic uint64_t cancelled; /* frames before this one are not to be read */
};

void ring_init(UeRing *ring, Arena *arena, size_t capacity_frames, int channels);
/* As ue_ring_write, for any format. */
size_t ring_write_samples(UeRing *ring, const void *samples, UeSampleFormat format, size_t frames);
/* The reader drops up to `frames` of the oldest. */
void ring_skip(UeRing *ring, size_t frames);
