/* The `auto` algorithm for one microphone: two subband filters, one quick to follow and one exact, and their mix.
 *
 * Each tap's step is its expected squared error, Makino's optimum (his eq. 4), tracked as in a diagonal Kalman filter.
 * That error grows in proportion to the tap (Gay) and along an exponential profile (Makino), the more along the
 * profile the less sparse the path is (Loganathan). The mix is Abdullah's combination, by least squares. */
#pragma once

#include "chain/aligned_reference.h"

enum { FAST, SLOW, SPEEDS };

typedef struct {
    BandGroup weight[SPEEDS];
    GroupValues uncertainty[SPEEDS];
} AutoTap;

/* What one hop leaves for the next: its update is applied in the same pass as the next prediction. */
typedef struct {
    BandGroup step;
    GroupValues learning;
    BandGroup error;
    GroupValues error_power;
} AutoState;

typedef struct {
    AutoTap *taps;      /* [channel][tap] */
    BandGroup *trusted; /* the same shape: the weights when they last cancelled well */
    AutoState state[SPEEDS];
    BandGroup mic;
    GroupValues lead, difference;                 /* running sums whose ratio is the mix */
    float pending_gain;                           /* on the slow weights, until they are next aged */
    GroupValues precision;                        /* of the slow filter's error as a measurement */
    GroupValues mix;                              /* the fast filter's share */
    GroupValues mic_sum, error_sum, envelope_sum; /* regressions on the reference's envelope */
} AutoGroup;

/* Sums over the bands of one hop. */
typedef struct {
    float timing_error, timing_weight; /* their ratio is how many hops later than its estimate the echo came */
    float match, match_weight;         /* their ratio is how much of the estimate the microphone holds */
    float gain_error, gain_weight;
    float mic_power, error_power, residual_power, echo_power;
} AutoSums;

typedef struct AutoFilter {
    const AlignedReference *reference;
    AutoGroup *groups;
    float *profile;                /* by tap, summing to 1 */
    float *tap_power;              /* by tap */
    float gain_error, gain_weight; /* running sums whose ratio is by how much the echo is louder than its estimate */
    float gain_since_trust;
    float doubt; /* 1 when nothing is known of the path, fading as the reference sounds */
    unsigned hops;
    BandGroup *error;
    GroupValues *residual; /* the power of the echo expected in `error` */
    AutoSums sums;
} AutoFilter;

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference);
void auto_filter_process(AutoFilter *filter, const BandGroup *mic);
/* Moves the taps to the front by `hops`, or to the back if negative, and expects the direct sound at `direct_tap`. */
void auto_filter_shift(AutoFilter *filter, int hops, int direct_tap);
void auto_filter_scale(AutoFilter *filter, float gain);
void auto_filter_doubt(AutoFilter *filter);
void auto_filter_trust(AutoFilter *filter);
void auto_filter_restore_trusted(AutoFilter *filter);
/* `[band][tap]`, padded with zeros to the longest group. */
void auto_filter_copy_path(const AutoFilter *filter, int channel, Complex *path);
