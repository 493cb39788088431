#include "delay/drift.h"

#include "base/scalar.h"

static const float EXPECTED_DRIFT = 600e-6f;
static const float LARGEST_DRIFT = 1500e-6f;
/* The bands and hops of a measurement are far from independent, and the filter absorbs part of any offset. */
static const double MEASUREMENT_WORTH = 0.1;
/* Random steps a hop: of the offset, as when the device is nudged, and of the drift, at first and in the end. */
static const float OFFSET_STEP = 40e-6f;
static const float FIRST_DRIFT_STEP = 6e-6f;
static const float CALM_DRIFT_STEP = 0.5e-6f;
/* Calm comes within some seconds of measurements as precise as a converged filter's. */
static const float CALMING_SHARE = 0.002f;
static const float CALMING_WEIGHT = 2e6f;
/* In a long silence the doubt stops growing here, where a measurement still tells the offset's sign. */
static const float LARGEST_OFFSET = 0.01f;
static const float OFFSET_AFTER_JUMP = 0.002f;

void drift_tracker_init(DriftTracker *tracker) {
    *tracker = (DriftTracker){.drift_variance = squared(EXPECTED_DRIFT), .drift_step = FIRST_DRIFT_STEP};
}

static void predict(DriftTracker *tracker) {
    if (tracker->offset_variance >= squared(LARGEST_OFFSET)) return;
    tracker->offset_variance += 2 * tracker->covariance + tracker->drift_variance + squared(OFFSET_STEP);
    tracker->covariance += tracker->drift_variance;
    tracker->drift_variance += squared(tracker->drift_step);
}

double drift_tracker_update(DriftTracker *tracker, float error, float weight) {
    predict(tracker);
    tracker->drift_step =
        toward(tracker->drift_step, CALM_DRIFT_STEP, CALMING_SHARE * minf(weight / CALMING_WEIGHT, 1));
    double precision = weight * MEASUREMENT_WORTH, innovation = error * MEASUREMENT_WORTH;
    double share = 1 / (1 + tracker->offset_variance * precision);
    double correction = tracker->offset_variance * share * innovation;
    tracker->drift =
        fmin(fmax(tracker->drift + tracker->covariance * share * innovation, -LARGEST_DRIFT), LARGEST_DRIFT);
    tracker->drift_variance -= tracker->covariance * tracker->covariance * share * precision;
    tracker->covariance *= share;
    tracker->offset_variance *= share;
    return tracker->drift + correction;
}

void drift_tracker_unsettle(DriftTracker *tracker) { tracker->offset_variance += squared(OFFSET_AFTER_JUMP); }
