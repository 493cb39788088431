#include "base/ring.h"

#include <string.h>

#include "base/samples.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

void ring_init(UeRing *ring, Arena *arena, size_t capacity_frames, int channels) {
    ring->samples = arena_floats(arena, capacity_frames * (size_t)channels);
    ring->capacity_frames = capacity_frames;
    ring->channels = (size_t)channels;
}

static uint64_t oldest_frame(const UeRing *ring) {
    uint64_t read = atomic_load(&ring->read);
    uint64_t cancelled = atomic_load(&ring->cancelled);
    return read > cancelled ? read : cancelled;
}

size_t ue_ring_fill(const UeRing *ring) {
    uint64_t oldest = oldest_frame(ring); /* first, so that it cannot have passed `written` */
    return (size_t)(atomic_load(&ring->written) - oldest);
}

size_t ring_write_samples(UeRing *ring, const void *samples, UeSampleFormat format, size_t frames) {
    uint64_t written = atomic_load(&ring->written);
    /* Cancelled frames count as used until the reader has passed them: it may be copying them right now. */
    frames = smaller(frames, ring->capacity_frames - (size_t)(written - atomic_load(&ring->read)));
    size_t start = (size_t)(written % ring->capacity_frames);
    size_t before_wrap = smaller(frames, ring->capacity_frames - start);
    size_t channels = ring->channels;
    samples_to_floats(samples, format, 0, ring->samples + start * channels, (int)(before_wrap * channels));
    samples_to_floats(samples, format, before_wrap * channels, ring->samples, (int)((frames - before_wrap) * channels));
    atomic_store(&ring->written, written + frames);
    return frames;
}

size_t ue_ring_write(UeRing *ring, const float *samples, size_t frames) {
    return ring_write_samples(ring, samples, UE_FLOAT32, frames);
}

size_t ue_ring_read(UeRing *ring, float *samples, size_t frames) {
    uint64_t oldest = oldest_frame(ring);
    frames = smaller(frames, (size_t)(atomic_load(&ring->written) - oldest));
    size_t start = (size_t)(oldest % ring->capacity_frames);
    size_t before_wrap = smaller(frames, ring->capacity_frames - start);
    size_t frame_bytes = ring->channels * sizeof(float);
    memcpy(samples, ring->samples + start * ring->channels, before_wrap * frame_bytes);
    memcpy(samples + before_wrap * ring->channels, ring->samples, (frames - before_wrap) * frame_bytes);
    atomic_store(&ring->read, oldest + frames);
    return frames;
}

void ue_ring_cancel(UeRing *ring) { atomic_store(&ring->cancelled, atomic_load(&ring->written)); }

void ring_skip(UeRing *ring, size_t frames) {
    uint64_t oldest = oldest_frame(ring);
    atomic_store(&ring->read, oldest + smaller(frames, (size_t)(atomic_load(&ring->written) - oldest)));
}
