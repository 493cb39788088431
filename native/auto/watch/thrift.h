/* The work that the `auto` filter leaves out, where it would gain next to nothing.
 *
 * A filter skips the update of a hop that would correct little of the error. And a group settles once its fast filter
 * has long had no lead: the fast filter then keeps only its front, which is enough to notice a change, and borrows the
 * slow one's tail. Above 8 kHz it rests altogether while the group cancels well, and the group just below notices the
 * change. */
#pragma once

#include <stdint.h>

#include "auto/auto_filter.h"

/* The fast filter's own taps end here. */
static inline int thrift_front_taps(const AutoGroup *group) {
    static const int FRONT_TAPS[] = {[EFFORT_FULL] = INT16_MAX, [EFFORT_FRONT] = 12, [EFFORT_NONE] = 0};
    return mini(FRONT_TAPS[group->effort], tap_runs_end(&group->used));
}

/* Sets each group's `effort` and `min_correction` for this hop. Telling a singer from a move takes both filters. */
void thrift_review(AutoFilter *filter, bool singer_possible);
/* Gives the fast filter all its taps again. */
void thrift_unsettle(AutoFilter *filter, int group);
