/* A loudspeaker that is driven too hard, as the curve x / sqrt(1 + strength x^2) on the reference.
 *
 * The strength is learned by Gauss-Newton steps: the curve's slope with respect to it goes through the front of the
 * learned echo path, and what correlates with the error is the step. A Kalman filter sizes the steps. While the
 * curve is as good as straight, it rests between steps. */
#pragma once

#include "filter/auto_filter.h"
#include "reference/far_end.h"

enum { SATURATION_TAPS = 16 };

/* Inner products, weighted by precision, of the slope's echo, the estimated echo and the error. */
typedef struct {
    GroupValues slope_slope, slope_echo, echo_echo, error_slope, error_echo;
} SaturationSums;

typedef struct {
    float variance; /* of the strength times the reference's usual power, which has no unit */
    Span spans[UE_MAX_CHANNELS];
    History slopes[UE_MAX_CHANNELS][LOW_GROUPS];
    int first_tap; /* that the newest slope belongs to: the ones before it lie in the future */
    SaturationSums sums;
    int summed_hops;
    int waiting_hops; /* until it sums again */
} Saturation;

void saturation_init(Saturation *saturation, Arena *arena, const AlignedReference *reference);
void saturation_listen(Saturation *saturation, const AlignedReference *reference);
/* Sets the reference's curve. Returns by how much the filter's gain has to change to make up for it. */
float saturation_learn(AutoFilter *filter);
