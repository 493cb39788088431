/* Replaces arena.c under the sanitizers: its padding for alignment would hide an access just outside a piece. */
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"

int posix_memalign(void **memory, size_t alignment, size_t bytes); /* strict C11 does not declare it */

struct ArenaBlock {
    struct ArenaBlock *older;
    void *piece;
};

void *arena_take(Arena *arena, size_t count, size_t size_bytes) {
    struct ArenaBlock *block = calloc(1, sizeof *block);
    if (!block || posix_memalign(&block->piece, 64, count * size_bytes)) abort();
    block->older = arena->newest;
    arena->newest = block;
    return memset(block->piece, 0, count * size_bytes);
}

void arena_release(Arena *arena) {
    struct ArenaBlock *block = arena->newest;
    *arena = (Arena){0};
    while (block) {
        struct ArenaBlock *older = block->older;
        free(block->piece);
        free(block);
        block = older;
    }
}
