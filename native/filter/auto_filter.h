/* The `auto` algorithm for one microphone: two subband filters, one quick to follow and one exact, and their mix.
 *
 * Each tap's step is its expected squared error, Makino's optimum (his eq. 4), tracked as in a diagonal Kalman filter.
 * That error grows in proportion to the tap (Gay) and along an exponential profile (Makino), the more along the
 * profile the less sparse the path is (Loganathan). The mix is Abdullah's combination, by least squares. */
#pragma once

#include "bank/rumble.h"
#include "filter/checkpoint.h"
#include "state/onset.h"
#include "state/tonal_double_talk.h"
#include "state/validation.h"

enum { FAST, SLOW, SPEEDS };

enum {
    TIME_UPDATE_HOPS = 8,
    EVIDENCE_GROUPS = 4, /* timing and gain are judged below 8 kHz */
    MATCH_GROUPS = 2,    /* and the match below 4 kHz, where a small change of timing does not spoil it */
};

/* Keeps a division by the square of the reference's envelope finite. */
#define SILENT_ENVELOPE 1e-26f

/* A least-squares estimate, value / weight. The weight is its precision. */
typedef struct {
    float value, weight;
} Evidence;

typedef struct {
    BandGroup weight;
    GroupValues covariance;
} AutoTap;

/* What one hop leaves for the next: its update is applied in the same pass as the next prediction. */
typedef struct {
    BandGroup step;
    GroupValues learning;
    BandGroup corrected_error; /* as it would have been after the update */
    GroupValues error_power;
} AutoState;

/* How much of a group's fast filter runs. See filter/partial_update.h. */
typedef enum { FAST_WHOLE, FAST_FRONT, FAST_OFF } FastExtent;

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
    GroupValues norm;      /* the power of all slow weights, when they were last aged */
    float pending_gain;    /* on the slow weights, until they are next aged */
    float pending_shrink;  /* likewise, on both filters' */
    AutoTap *taps[SPEEDS]; /* [channel][tap] */
    TapRuns used;          /* the plan's, when the filter last followed it */
    FastExtent fast_extent;
    int calm_hops;
    float min_correction[SPEEDS]; /* the share of the error that makes an update worth while */
    bool updates[SPEEDS];         /* in the next hop */
} AutoGroup;

/* Sums over the bands of one hop. */
typedef struct {
    Evidence timing; /* how many hops later than its estimate the echo came */
    Evidence gain;   /* by what share it was louder */
    Evidence match;  /* how much of the estimate the microphone holds */
    float mic_power, error_power, residual_power, echo_power;
    float slow_error_power, slow_echo_power;
} AutoSums;

typedef struct AutoFilter {
    const AlignedReference *reference;
    AutoGroup *groups;
    float diffuseness; /* the share of the covariance's growth that follows the profile */
    float doubt;       /* 1 when nothing is known of the path, fading as the reference sounds */
    float novelty;     /* the reference's, unless the filter is warm */
    bool warm;         /* it has been given a whole room, and has had no cause to doubt it */
    float distortion;  /* the error over the estimated echo, at its better times */
    float noise_floor;
    float shared_lead, shared_mic, shared_error, shared_envelope; /* over the bands of all groups */
    Evidence volume;
    float usual_ref_power; /* at the last hop */
    Checkpoint checkpoint;
    float known_echo_power; /* in this hop, roughly; 0 with no checkpoint */
    EchoReturn echo_return;
    MuteWatch mute;
    TonalDoubleTalk singer;
    Validation validation;
    unsigned hops;
    BandGroup *error;
    GroupValues *residual; /* the power of the echo expected in `error` */
    AutoSums sums;
} AutoFilter;

static inline AutoTap *auto_filter_taps(const AutoFilter *filter, int group, int channel, int speed) {
    return &filter->groups[group].taps[speed][channel * filter->reference->plan.groups[group].capacity];
}

static inline BandGroup *auto_filter_checkpoint_weights(const AutoFilter *filter, int group, int channel) {
    return &filter->checkpoint.groups[group].weights[channel * filter->reference->plan.groups[group].capacity];
}

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference);
void auto_filter_process(AutoFilter *filter, const BandGroup *mic, bool singer_possible);
/* Clears the taps that the plan has given up, and prepares those that it has added. */
void auto_filter_follow_plan(AutoFilter *filter);
/* Moves the taps to the front by `hops`, or to the back if negative, after the plan has been moved. */
void auto_filter_shift(AutoFilter *filter, int hops);
/* Scales the slow filter; the fast one follows by itself. */
void auto_filter_scale(AutoFilter *filter, float gain);
/* Changes the weights, and the checkpoint, to what they become when the microphone is filtered so. */
void auto_filter_add_high_pass(AutoFilter *filter, const HighPass *high_pass);
/* Raises the covariance, for a path that is all new. */
void auto_filter_reset_covariance(AutoFilter *filter);
void auto_group_drop_update(AutoGroup *group);
/* `[band][tap]`, padded with zeros to `row_taps`. */
void auto_filter_copy_path(const AutoFilter *filter, int speaker, Complex *path, int row_taps);

static inline bool auto_filter_knows_room(const AutoFilter *filter) {
    return filter->checkpoint.placed && filter->checkpoint.ripe;
}
/* Makes the present weights the checkpoint. */
void auto_filter_save(AutoFilter *filter, bool ripe);
/* Goes back to the checkpoint, at this gain. */
void auto_filter_restore(AutoFilter *filter, float gain);
/* The same, where the room has been found at another delay. */
void auto_filter_follow_jump(AutoFilter *filter, float gain);
/* Sets `echo_return` for this hop, and prepares the filter for that echo. */
void auto_filter_watch_for_echo(AutoFilter *filter, const BandGroup *mic);
