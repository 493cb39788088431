#include "chain/drift.h"

#include "scalar.h"

void drift_tracker_init(DriftTracker *tracker) {
    *tracker = (DriftTracker){.drift_variance = squared(600 * 1e-6f), .restlessness = 6 * 1e-6f};
}

double drift_tracker_update(DriftTracker *tracker, float error, float weight) {
    double precision = weight * 0.1f, innovation = error * 0.1f;
    if (tracker->offset_variance < squared(0.01f)) {
        tracker->offset_variance += 2 * tracker->covariance + tracker->drift_variance + squared(40.0f * 1e-6f);
        tracker->covariance += tracker->drift_variance;
        tracker->drift_variance += tracker->restlessness * tracker->restlessness;
    }
    tracker->restlessness = toward((float)tracker->restlessness, 0.5f * 1e-6f, minf(weight * 1e-9f, 0.002f));
    double share = 1 / (1 + tracker->offset_variance * precision);
    double correction = tracker->offset_variance * share * innovation;
    tracker->drift = clampf((float)(tracker->drift + tracker->covariance * share * innovation), -1.5e-3f, 1.5e-3f);
    tracker->drift_variance -= tracker->covariance * tracker->covariance * share * precision;
    tracker->covariance *= share;
    tracker->offset_variance *= share;
    return tracker->drift + correction;
}

void drift_tracker_unsettle(DriftTracker *tracker) { tracker->offset_variance += squared(0.002f); }
