#include "reference/queue.h"

#include <string.h>

#include "base/samples.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

void reference_queue_init(ReferenceQueue *queue, Arena *arena, size_t capacity_frames, int channels) {
    queue->samples = arena_floats(arena, capacity_frames * channels);
    queue->capacity_frames = capacity_frames;
    queue->channels = channels;
    atomic_init(&queue->written_frames, 0);
    atomic_init(&queue->read_frames, 0);
}

size_t reference_queue_frames(ReferenceQueue *queue) {
    return (size_t)(atomic_load(&queue->written_frames) - atomic_load(&queue->read_frames));
}

bool reference_queue_push(ReferenceQueue *queue, const void *ref, UeSampleFormat format, size_t frames) {
    if (reference_queue_frames(queue) + frames > queue->capacity_frames) return false;
    if (frames == 0) return true;
    uint64_t written = atomic_load(&queue->written_frames);
    size_t start = written % queue->capacity_frames, to_end = smaller(frames, queue->capacity_frames - start);
    size_t channels = queue->channels;
    samples_to_floats(ref, format, 0, queue->samples + start * channels, (int)(to_end * channels));
    samples_to_floats(ref, format, to_end * channels, queue->samples, (int)((frames - to_end) * channels));
    atomic_store_explicit(&queue->written_frames, written + frames, memory_order_release);
    return true;
}

void reference_queue_pop(ReferenceQueue *queue, float *ref, size_t frames) {
    size_t available = smaller(frames, reference_queue_frames(queue)), channels = queue->channels;
    uint64_t read = atomic_load(&queue->read_frames);
    size_t start = read % queue->capacity_frames, to_end = smaller(available, queue->capacity_frames - start);
    memcpy(ref, queue->samples + start * channels, to_end * channels * sizeof *ref);
    memcpy(ref + to_end * channels, queue->samples, (available - to_end) * channels * sizeof *ref);
    memset(ref + available * channels, 0, (frames - available) * channels * sizeof *ref);
    atomic_store_explicit(&queue->read_frames, read + available, memory_order_release);
}

void reference_queue_clear(ReferenceQueue *queue) {
    atomic_store(&queue->read_frames, atomic_load(&queue->written_frames));
}
