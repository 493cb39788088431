/* The work that the `auto` filter leaves out, where it would gain next to nothing.
 *
 * A filter skips the update of a hop that would correct little of the error. And a group settles once its fast filter
 * has long had no lead: the fast filter then keeps only its front, which is enough to notice a change, and borrows the
 * slow one's tail. Above 8 kHz it rests altogether while the group cancels well, and the group just below notices the
 * change. */
#pragma once

#include <stdint.h>

#include "filter/auto_filter.h"

/* The fast filter's own taps end here. */
static inline int fast_filter_taps(const AutoGroup *group) {
    static const int FRONT_TAPS[] = {[FAST_WHOLE] = INT16_MAX, [FAST_FRONT] = 12, [FAST_OFF] = 0};
    return mini(FRONT_TAPS[group->fast_extent], tap_runs_end(&group->used));
}

/* Sets each group's `fast_extent` and `min_correction` for this hop. Telling a singer from a move takes both filters.
 */
void partial_update_review(AutoFilter *filter, bool singer_possible);
/* Gives the fast filter all its taps again. */
void partial_update_end(AutoFilter *filter, int group);
