/* The last hops of one band group, newest first, always in one piece: each is stored twice, a length apart. */
#pragma once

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
