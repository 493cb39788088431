/* Memory that is taken piece by piece while an object is created, and given back all at once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. A failure is remembered, so that a creator need report it only once. */
typedef struct {
    struct ArenaBlock *newest;
    bool failed;
} Arena;

/* Zeroed and aligned to a cache line; NULL if memory runs out. */
void *arena_take(Arena *arena, size_t count, size_t size_bytes);
void arena_release(Arena *arena);

static inline float *arena_floats(Arena *arena, size_t count) { return arena_take(arena, count, sizeof(float)); }
