/* Notices an output that follows the reference, whatever the cause and even seconds beyond the longest delay.
 *
 * Phase would be too expensive to correlate that far, and distortion spoils it. So each frame of either signal is
 * reduced to a fingerprint: a bit for each band that has risen more than the others. A lag at which the bits agree
 * far more often than by chance is an echo. */
#pragma once

#include "base/history.h"
#include "reference/far_end.h"

typedef struct {
    float powers[LOW_BANDS]; /* summed over the current frame */
    float means[LOW_BANDS];  /* of their logarithms, over the last frames */
} Fingerprinter;

typedef struct {
    Fingerprinter ref, out;
    History ref_prints; /* of uint32_t, a frame each; 0 where the reference pauses */
    float *agreements;  /* by lag in frames: running means, from -1 to 1 */
    float ref_peak;
    float mic_power; /* summed over the current frame */
    int frame_hops;
    bool heard;
} LeakDetector;

/* `lags` is the longest delay, in hops. */
void leak_detector_init(LeakDetector *detector, Arena *arena, int lags);
void leak_detector_update(LeakDetector *detector, const FarEnd *far, const BandGroup *mic, const BandGroup *out);
