/* Notices someone who sings along. A voice on the reference's own note correlates with it as an echo would, and the
 * fast filter learns to cancel much of it. But it gains only in the voice's bands, whereas after a move it leads in
 * all. So an error that leaps up during music, with no such lead, is taken for a singer. */
#pragma once

#include <stdbool.h>

/* Starts as zeros. */
typedef struct {
    float error_share; /* of the slow filter's error and estimate together, in the last moments */
    float usual_db;    /* by how much that is usually below 1 */
    int singing_hops;  /* counting down */
} TonalDoubleTalk;

typedef struct {
    float echo_power, error_power; /* of the slow filter */
    float fast_lead;               /* as a mean over the bands */
    float activity;                /* of the reference */
    bool possible;                 /* it is music, and the estimate of a trusted filter matches */
} SingerHop;

void tonal_double_talk_update(TonalDoubleTalk *watch, SingerHop hop);
static inline bool tonal_double_talk_is_heard(const TonalDoubleTalk *watch) { return watch->singing_hops > 0; }
