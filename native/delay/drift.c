#include "delay/drift.h"

static const float EXPECTED_DRIFT = 600e-6f;
static const float MAX_DRIFT = 1500e-6f;
/* The bands and hops of a measurement are far from independent, and the filter absorbs part of any offset. */
static const double MEASUREMENT_WORTH = 0.1;
/* Random steps a hop: of the offset, as when the device is nudged, and of the drift, as a share of its wander. */
static const float OFFSET_STEP = 40e-6f;
static const float DRIFT_STEP_SHARE = 0.03f;
static const float MIN_WANDER = 15e-6f;
static const float MAX_WANDER = 200e-6f;
/* 2 s. */
enum { MEMORY_HOPS = 500 };
/* In a silence the offset's deviation stops growing here, where a measurement still tells its sign. */
static const float MAX_OFFSET = 0.01f;
static const float OFFSET_AFTER_JUMP = 0.002f;

void drift_tracker_init(DriftTracker *tracker) {
    *tracker = (DriftTracker){.drift_variance = squared(EXPECTED_DRIFT), .wander = MAX_WANDER};
}

static void predict(DriftTracker *tracker) {
    if (tracker->offset_variance >= squared(MAX_OFFSET)) {
        float steady_drift = fabsf(tracker->mean) > tracker->wander ? tracker->mean : 0;
        tracker->drift += (steady_drift - tracker->drift) * 2 / MEMORY_HOPS;
        return;
    }
    tracker->offset_variance += 2 * tracker->covariance + tracker->drift_variance + squared(OFFSET_STEP);
    tracker->covariance += tracker->drift_variance;
    tracker->drift_variance += squared(DRIFT_STEP_SHARE * clampf(tracker->wander, MIN_WANDER, MAX_WANDER));
}

static void follow_wander(DriftTracker *tracker) {
    tracker->measured_hops = mini(tracker->measured_hops + 1, MEMORY_HOPS);
    tracker->mean = toward(tracker->mean, (float)tracker->drift, 1 / (float)tracker->measured_hops);
    tracker->wander = toward(tracker->wander, fabsf((float)tracker->drift - tracker->mean), 1.0f / MEMORY_HOPS);
}

double drift_tracker_update(DriftTracker *tracker, Evidence offset) {
    predict(tracker);
    double precision = offset.weight * MEASUREMENT_WORTH, innovation = offset.value * MEASUREMENT_WORTH;
    double share = 1 / (1 + tracker->offset_variance * precision);
    double correction = tracker->offset_variance * share * innovation;
    tracker->drift = fmin(fmax(tracker->drift + tracker->covariance * share * innovation, -MAX_DRIFT), MAX_DRIFT);
    tracker->drift_variance -= tracker->covariance * tracker->covariance * share * precision;
    tracker->covariance *= share;
    tracker->offset_variance *= share;
    if (offset.weight * squared(MAX_OFFSET) > 1) follow_wander(tracker);
    return tracker->drift + correction;
}

void drift_tracker_unsettle(DriftTracker *tracker) { tracker->offset_variance += squared(OFFSET_AFTER_JUMP); }
