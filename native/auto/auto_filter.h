/* The `auto` algorithm for one microphone: two subband filters, one quick to follow and one exact, and their mix.
 *
 * Each tap's step is its expected squared error, Makino's optimum (his eq. 4), tracked as in a diagonal Kalman filter.
 * That error grows in proportion to the tap (Gay) and along an exponential profile (Makino), the more along the
 * profile the less sparse the path is (Loganathan). The mix is Abdullah's combination, by least squares. */
#pragma once

#include "auto/aligned_reference.h"

enum { FAST, SLOW, SPEEDS };

enum {
    AGEING_HOPS = 8,
    EVIDENCE_GROUPS = 4, /* timing and gain are judged below 8 kHz */
    MATCH_GROUPS = 2,    /* and the match below 4 kHz, where a small change of timing does not spoil it */
};

/* A least-squares estimate, value / weight. The weight is its precision. */
typedef struct {
    float value, weight;
} Evidence;

typedef struct {
    BandGroup weight[SPEEDS];
    GroupValues uncertainty[SPEEDS];
} AutoTap;

/* What one hop leaves for the next: its update is applied in the same pass as the next prediction. */
typedef struct {
    BandGroup step;
    GroupValues learning;
    BandGroup corrected_error; /* as it would have been after the update */
    GroupValues error_power;
} AutoState;

/* Running means of three powers, each times the reference's envelope. Their ratios tell how loud the echo can be. */
typedef struct {
    GroupValues mic, error, envelope;
} LevelSums;

typedef struct {
    _Alignas(GROUP_BYTES) AutoState state[SPEEDS];
    BandGroup slow_error, slow_echo;
    GroupValues precision;        /* of slow_error as a measurement */
    GroupValues lead, difference; /* running means whose ratio is the mix */
    GroupValues mix;              /* the fast filter's share */
    LevelSums levels;
    float pending_gain;   /* on the slow weights, until they are next aged */
    float pending_shrink; /* likewise, on both filters' */
    AutoTap *taps;        /* [channel][tap] */
    BandGroup *trusted;   /* the same shape: the weights when they last cancelled well */
} AutoGroup;

/* Sums over the bands of one hop. */
typedef struct {
    Evidence timing; /* how many hops later than its estimate the echo came */
    Evidence gain;   /* by what share it was louder */
    Evidence match;  /* how much of the estimate the microphone holds */
    float mic_power, error_power, residual_power, echo_power;
} AutoSums;

typedef struct AutoFilter {
    const AlignedReference *reference;
    AutoGroup *groups;
    float *profile;    /* by tap, summing to 1 over all channels */
    float diffuseness; /* the share of the uncertainty's growth that follows the profile */
    float doubt;       /* 1 when nothing is known of the path, fading as the reference sounds */
    float noise_floor;
    float shared_lead, shared_mic, shared_error, shared_envelope; /* over the bands of all groups */
    Evidence volume;
    float recent_gain;     /* what the volume's last steps have come to */
    float usual_ref_power; /* at the last hop */
    bool anchored;         /* the direct sound's tap is known */
    unsigned hops;
    BandGroup *error;
    GroupValues *residual; /* the power of the echo expected in `error` */
    AutoSums sums;
} AutoFilter;

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference);
void auto_filter_process(AutoFilter *filter, const BandGroup *mic);
/* Moves the taps to the front by `hops`, or to the back if negative, and expects the direct sound at `direct_tap`. */
void auto_filter_shift(AutoFilter *filter, int hops, int direct_tap);
/* Scales the slow filter; the fast one follows by itself. */
void auto_filter_scale(AutoFilter *filter, float gain);
/* Raises the uncertainty, for a path that is all new. */
void auto_filter_doubt(AutoFilter *filter);
/* Remembers the weights, to go back to after a jump. */
void auto_filter_trust(AutoFilter *filter);
void auto_filter_restore_trusted(AutoFilter *filter);
void auto_group_drop_update(AutoGroup *group);
/* `[band][tap]`, padded with zeros to the longest group. */
void auto_filter_copy_path(const AutoFilter *filter, int channel, Complex *path);
