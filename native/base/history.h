/* The last hops of one band group, newest first, always in one piece. It slides through twice its length, and is
 * moved back when it reaches the front. */
#pragma once

#include <string.h>

#include "base/arena.h"
#include "base/spectrum.h"

typedef struct {
    char *slots;
    size_t hop_bytes;
    int length;
    int newest;
} History;

static inline History history_take_items(Arena *arena, int length, size_t hop_bytes) {
    return (History){arena_take(arena, 2 * (size_t)length, hop_bytes), hop_bytes, length, 0};
}

static inline void *history_items(const History *history) {
    return history->slots + history->newest * history->hop_bytes;
}

/* Makes every hop one older, and returns the place of the new one. */
static inline void *history_advance(History *history) {
    if (!history->newest) {
        history->newest = history->length + 1;
        memcpy(history_items(history), history->slots, (history->length - 1) * history->hop_bytes);
    }
    history->newest--;
    return history_items(history);
}

/* Gives it another length, up to the one that it was taken with. It then has to be filled anew. */
static inline void history_restart(History *history, int length) {
    history->length = length;
    history->newest = 0;
}

/* Most hold a BandGroup for each hop. */
static inline History history_take(Arena *arena, int length) {
    return history_take_items(arena, length, sizeof(BandGroup));
}
static inline const BandGroup *history_view(const History *history) { return history_items(history); }
static inline BandGroup *history_edit(const History *history) { return history_items(history); }
static inline void history_push(History *history, const BandGroup *group) {
    *(BandGroup *)history_advance(history) = *group;
}
