/* A callback's block may have any length, so it is worked through in chunks that fit fixed buffers. */
#pragma once

#include <stddef.h>

enum { CHUNK_FRAMES = 512 };

static inline int next_chunk_frames(size_t done, size_t total) {
    return total - done < CHUNK_FRAMES ? (int)(total - done) : CHUNK_FRAMES;
}
