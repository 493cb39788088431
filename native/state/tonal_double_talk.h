/* Notices someone who sings along. A voice on the reference's own note correlates with it as an echo would, and the
 * fast filter learns to cancel much of it. But it gains only in the voice's bands, whereas after a move it leads in
 * all. So an error that leaps up during music, with no such lead, is taken for a singer. */
#pragma once

#include "filter/auto_filter.h"

/* Starts as zeros. */
typedef struct {
    float error_share; /* of the slow filter's error and estimate together, in the last moments */
    float usual_db;    /* by how much that is usually below 1 */
    int hold_hops;     /* counting down */
} TonalDoubleTalk;

/* It is `possible` while the reference is music and a converged filter matches as well as usual. */
void tonal_double_talk_update(TonalDoubleTalk *detector, const FilterReport *report, float activity, bool possible);
static inline bool tonal_double_talk_is_heard(const TonalDoubleTalk *detector) { return detector->hold_hops > 0; }
