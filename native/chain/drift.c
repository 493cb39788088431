#include "chain/drift.h"

#include "scalar.h"

void drift_tracker_init(DriftTracker *tracker) { *tracker = (DriftTracker){.drift_variance = squared(200 * 1e-6f)}; }

double drift_tracker_update(DriftTracker *tracker, float error, float weight) {
    double precision = weight * 0.02f, innovation = error * 0.02f;
    if (tracker->offset_variance < squared(0.01f)) {
        tracker->offset_variance += 2 * tracker->covariance + tracker->drift_variance + squared(20.0f * 1e-6f);
        tracker->covariance += tracker->drift_variance;
        tracker->drift_variance += squared(0.3f * 1e-6f);
    }
    double share = 1 / (1 + tracker->offset_variance * precision);
    double correction = tracker->offset_variance * share * innovation;
    tracker->drift = clampf((float)(tracker->drift + tracker->covariance * share * innovation), -1.5e-3f, 1.5e-3f);
    tracker->drift_variance -= tracker->covariance * tracker->covariance * share * precision;
    tracker->covariance *= share;
    tracker->offset_variance *= share;
    return tracker->drift + correction;
}

void drift_tracker_unsettle(DriftTracker *tracker) { tracker->offset_variance += squared(0.002f); }
