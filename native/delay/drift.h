/* Follows the echo's timing to a fraction of a sample: a Kalman filter on its offset and on the clocks' drift. */
#pragma once

/* Time is in hops throughout, so that the sample rate does not matter. */
typedef struct {
    double drift; /* by how much the delay grows each hop */
    double offset_variance, covariance, drift_variance;
    float drift_step; /* how freely the drift may change: much at first, while the filter is still too poor to
                            measure it */
} DriftTracker;

void drift_tracker_init(DriftTracker *tracker);
/* Takes a measured offset as error / weight, with the weight its precision. Returns the change of delay. */
double drift_tracker_update(DriftTracker *tracker, float error, float weight);
/* The delay was set anew, and is only roughly right. */
void drift_tracker_unsettle(DriftTracker *tracker);
