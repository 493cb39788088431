/* The last hops of one band group, newest first, always in one piece. It slides through twice its length, and is
 * moved back when it reaches the front. */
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

/* Makes every hop one older, and returns the place of the new one. */
static inline BandGroup *history_advance(History *history) {
    if (!history->newest) {
        history->newest = history->length + 1;
        memcpy(history->slots + history->newest, history->slots, (history->length - 1) * sizeof(BandGroup));
    }
    return &history->slots[--history->newest];
}

static inline void history_push(History *history, const BandGroup *group) { *history_advance(history) = *group; }
static inline const BandGroup *history_view(const History *history) { return history->slots + history->newest; }
static inline BandGroup *history_edit(const History *history) { return history->slots + history->newest; }

/* Between two of the same length. */
static inline void history_copy(History *to, const History *from) {
    memcpy(history_edit(to), history_view(from), from->length * sizeof(BandGroup));
}

/* Gives it another length, up to the one that it was taken with. It then has to be filled anew. */
static inline void history_restart(History *history, int length) { *history = (History){history->slots, length, 0}; }
