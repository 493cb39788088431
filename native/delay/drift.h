/* Follows the echo's timing to a fraction of a sample: a Kalman filter on its offset and on the clocks' drift.
 *
 * It reads the phase of the filter's error, which is exact and costs nothing, but tells only offsets far below a hop.
 * Two crystals drift steadily, while a wireless link steers its clock. So the process noise follows how much the drift
 * has wandered, and only a steady drift is carried through a silence. */
#pragma once

#include "base/scalar.h"

/* Time is in hops throughout, so that the sample rate does not matter. */
typedef struct {
    double drift; /* by how much the delay grows each hop */
    double offset_variance, covariance, drift_variance;
    float mean, wander; /* of the drift over the last seconds of echo, and its mean distance from that */
    int measured_hops;
} DriftTracker;

void drift_tracker_init(DriftTracker *tracker);
/* Takes a measured offset. Returns the change of delay. */
double drift_tracker_update(DriftTracker *tracker, Evidence offset);
/* The delay was set anew, and is only roughly right. */
void drift_tracker_unsettle(DriftTracker *tracker);
