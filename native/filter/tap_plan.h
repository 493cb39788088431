/* Which taps the filters spend their time on: a run of them from each arrival of the echo on, as long as the room rings
 * in those bands. All microphones and loudspeakers share one plan. A tap outside the runs is zero, and costs nothing.
 */
#pragma once

#include "base/arena.h"
#include "base/spectrum.h"

enum {
    MAX_ARRIVALS = 4,
    /* A subband filter needs taps before the direct sound, as the filter bank smears it both ways. */
    MAX_LEAD_TAPS = 4,
    /* Above 24 kHz no loudspeaker is worth the memory for more than the usual run. */
    AUDIBLE_GROUPS = 12,
};

typedef struct {
    int first, end;
} TapRun;

/* In order, and apart from each other. */
typedef struct {
    TapRun runs[MAX_ARRIVALS];
    int count;
} TapRuns;

typedef struct {
    int capacity; /* the taps that there is memory for */
    int length;   /* of each arrival's run */
    int usual_length;
    TapRuns used;
} GroupPlan;

/* The taps of the direct sounds, earliest first. There is none until the echo has been found. */
typedef struct {
    int taps[MAX_ARRIVALS];
    int count;
    int strongest_tap;
} Arrivals;

typedef struct {
    int group_count;
    int speakers;
    int channels;  /* that are filtered: one for each loudspeaker, or one for all */
    int lead_taps; /* of a run, before its arrival */
    GroupPlan *groups;
    Arrivals arrivals;
    int reach;        /* the end of the last run of any group */
    float *profile;   /* by tap: where the path is expected to change. It sums to 1 over all channels. */
    float *unlearned; /* by tap: the share of the error that is known to be echo from there */
    bool changed;     /* since the filters last followed it */
} TapPlan;

static inline int tap_runs_end(const TapRuns *used) { return used->runs[used->count - 1].end; }
static inline TapRun tap_run_within(TapRun run, TapRun bounds) {
    return (TapRun){maxi(run.first, bounds.first), mini(run.end, bounds.end)};
}
bool tap_runs_hold(const TapRuns *used, int tap);
/* After the taps have moved to the front by `hops`, with the first arrival now at `direct_tap`. */
Arrivals arrivals_shifted(Arrivals arrivals, int hops, int direct_tap);

/* Runs start `taps` long, and arrivals may lie `lags` apart. */
void tap_plan_init(TapPlan *plan, Arena *arena, int groups, int channels, int taps, int lead_taps, int lags);
void tap_plan_set_channels(TapPlan *plan, int channels);
/* Takes as many of the arrivals as there is room for. */
void tap_plan_set_arrivals(TapPlan *plan, Arrivals arrivals);
void tap_plan_clear_unlearned(TapPlan *plan);
void tap_plan_add_arrival(TapPlan *plan, int tap);
void tap_plan_drop_arrival(TapPlan *plan, int arrival);
/* Within the limits that `tail_ms` sets. */
void tap_plan_set_length(TapPlan *plan, int group, int length);
/* Gives no group less than its share of this length, which is that of the lowest bands. */
void tap_plan_lengthen(TapPlan *plan, int length);
/* The arrival whose direct sound or first reflections fall on this tap, or -1. */
int tap_plan_arrival_at(const TapPlan *plan, int tap);
