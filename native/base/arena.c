#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

enum { CACHE_LINE_BYTES = 64 };

struct ArenaBlock {
    struct ArenaBlock *older;
};

void *arena_take(Arena *arena, size_t count, size_t size_bytes) {
    struct ArenaBlock *block = calloc(1, sizeof *block + CACHE_LINE_BYTES + count * size_bytes);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    char *start = (char *)(block + 1);
    return start + (CACHE_LINE_BYTES - (uintptr_t)start % CACHE_LINE_BYTES);
}

void arena_release(Arena *arena) {
    struct ArenaBlock *block = arena->newest;
    *arena = (Arena){0}; /* first, because the arena may live in one of its own blocks */
    while (block) {
        struct ArenaBlock *older = block->older;
        free(block);
        block = older;
    }
}
