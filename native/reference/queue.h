/* Reference that waits for its turn: a lock-free ring of interleaved frames, with one writer and one reader. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "base/arena.h"
#include "unecho.h"

typedef struct {
    float *samples;
    size_t capacity_frames;
    int channels;
    _Atomic uint64_t written_frames;
    _Atomic uint64_t read_frames;
} ReferenceQueue;

void reference_queue_init(ReferenceQueue *queue, Arena *arena, size_t capacity_frames, int channels);
size_t reference_queue_frames(ReferenceQueue *queue);
/* All or nothing: false if they do not fit. */
bool reference_queue_push(ReferenceQueue *queue, const void *ref, UeSampleFormat format, size_t frames);
/* What the queue lacks is silence: nothing was playing. */
void reference_queue_pop(ReferenceQueue *queue, float *ref, size_t frames);
/* For the reader. */
void reference_queue_clear(ReferenceQueue *queue);
