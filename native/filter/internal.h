/* The `auto` filter's fields, and what its files share. Only filter/ includes this. */
#pragma once

#include "filter/auto_filter.h"
#include "filter/saturation.h"

enum { FAST, SLOW, SPEEDS };
/* Timing and gain are judged below 8 kHz. */
enum { TIME_UPDATE_HOPS = 8, EVIDENCE_GROUPS = 4 };

/* Keeps a division by the square of the reference's envelope finite. */
#define SILENT_ENVELOPE 1e-26f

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

/* How much of a group's fast filter runs. See partial_update.c. */
typedef enum { FAST_WHOLE, FAST_FRONT, FAST_OFF } FastExtent;

/* Running means of three powers, each times the reference's envelope. Their ratios tell how loud the echo can be. */
typedef struct {
    GroupValues mic, error, envelope;
} LevelSums;

/* Running sums: cross / estimate is the least-squares share of the estimate in the microphone. */
typedef struct {
    GroupValues cross, estimate, scale;
} GuardSums;

typedef struct {
    _Alignas(GROUP_BYTES) AutoState state[SPEEDS];
    BandGroup slow_echo;
    GroupValues precision;        /* of the slow filter's error as a measurement */
    GroupValues lead, difference; /* running means whose ratio is the mix */
    GroupValues mix;              /* the fast filter's share */
    LevelSums levels;
    GuardSums guard;
    GroupValues norm;      /* the power of all slow weights, at the last time update */
    float pending_gain;    /* on the slow weights, until the next one */
    float pending_shrink;  /* likewise, on both filters' */
    AutoTap *taps[SPEEDS]; /* [channel][tap] */
    TapRuns used;          /* the plan's, when the filter last followed it */
    FastExtent fast_extent;
    int calm_hops;                /* in which the fast filter has had no lead */
    float min_correction[SPEEDS]; /* the share of the error that makes an update worth while */
    bool updates[SPEEDS];         /* in the next hop */
} AutoGroup;

/* The hot loops, as one CPU path has them. */
typedef struct FilterKernels {
    CheckpointMatch (*compare_with_checkpoint)(const AutoFilter *filter, const BandGroup *mic);
    void (*filter_auto)(AutoFilter *filter, const BandGroup *mic);
    void (*time_update)(AutoFilter *filter, int group);
    void (*guard_bands)(AutoFilter *filter, const BandGroup *mic, const BandGroup *error, BandGroup *out);
    void (*sum_saturation)(AutoFilter *filter);
} FilterKernels;

struct AutoFilter {
    const FilterKernels *kernels;
    AlignedReference *reference;
    TapPlan plan;
    AutoGroup *groups;
    Checkpoint checkpoint;
    Saturation saturation;
    FilterControl control;
    FilterReport report;
    struct {
        float mic, error, envelope;
    } shared;              /* the level sums of all bands below 8 kHz */
    float diffuseness;     /* the share of the process noise that follows the profile */
    float ordered_reset;   /* 1 when it is ordered, fading as the reference sounds */
    float noise_floor;     /* below which nothing is fitted */
    float usual_ref_power; /* at the last hop */
    Evidence volume;
    int saves; /* since the last covariance reset */
    unsigned hops;
};

static inline AutoTap *auto_filter_taps(const AutoFilter *filter, int group, int channel, int speed) {
    return &filter->groups[group].taps[speed][channel * filter->plan.groups[group].capacity];
}

/* The fast filter's own taps end here. Its front is 48 ms. */
static inline int fast_filter_taps(const AutoGroup *group) {
    static const int TAPS[] = {[FAST_WHOLE] = INT16_MAX, [FAST_FRONT] = 12, [FAST_OFF] = 0};
    return mini(TAPS[group->fast_extent], tap_runs_end(&group->used));
}

/* taps.c */
void auto_group_drop_update(AutoGroup *group);
/* Clears the taps that the plan has given up, and has the reference cover those that it has added. */
void auto_filter_follow_plan(AutoFilter *filter);
void auto_filter_shift(AutoFilter *filter, int hops, Arrivals arrivals);

/* partial_update.c: sets each group's `fast_extent` and `min_correction` for this hop. */
void partial_update_review(AutoFilter *filter);
/* Gives the fast filter all its taps again. */
void partial_update_end(AutoFilter *filter, int group);

/* tap_review.c: for a filter that cancels well. Until then, empty taps may just not have been learned. */
void review_run_lengths(AutoFilter *filter);
/* Marks the strongest arrival. Returns one that is no longer worth its taps, or -1. */
int review_arrivals(AutoFilter *filter);

/* joint_path.c: after the reference has switched its channels. */
void joint_path_follow_channels(AutoFilter *filter);
/* One tap of the checkpoint, as a joint path. */
BandGroup joint_path_of_checkpoint(const AutoFilter *filter, int group, int tap);
/* The gain at which the checkpoint's differences between the loudspeakers still hold. 0 in another room. */
float joint_path_contrast(const AutoFilter *filter, int group);
/* Divides one tap among the loudspeakers. */
void joint_path_divide(const AutoFilter *filter, int group, int tap, const BandGroup *joint, float contrast,
                       BandGroup *weights);
