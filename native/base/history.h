/* The last hops of one band group, newest first, always in one piece: each is stored twice, a length apart. */
#pragma once

#include <string.h>

#include "base/arena.h"
#include "base/spectrum.h"

typedef struct {
    BandGroup *slots;
    int length;
    int newest;
} History;

static inline History history_take(Arena *arena, int length) {
    return (History){arena_take(arena, 2 * (size_t)length, sizeof(BandGroup)), length, 0};
}

static inline void history_push(History *history, const BandGroup *group) {
    history->newest = (history->newest ? history->newest : history->length) - 1;
    history->slots[history->newest] = history->slots[history->newest + history->length] = *group;
}

static inline const BandGroup *history_view(const History *history) { return history->slots + history->newest; }

static inline void history_replace(History *history, int age, const BandGroup *group) {
    int slot = history->newest + age;
    history->slots[slot] = history->slots[slot < history->length ? slot + history->length : slot - history->length] =
        *group;
}

/* Between two of the same length. */
static inline void history_copy(History *to, const History *from) {
    memcpy(to->slots, from->slots, 2 * sizeof(BandGroup) * from->length);
    to->newest = from->newest;
}

/* Gives it another length, up to the one that it was taken with. It then has to be filled anew. */
static inline void history_restart(History *history, int length) { *history = (History){history->slots, length, 0}; }
