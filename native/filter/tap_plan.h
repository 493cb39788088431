/* Which taps the filter spends its time on: a run of them from each arrival of the echo on, as long as the room rings
 * in those bands. A tap outside the runs is zero, and costs nothing. */
#pragma once

#include "base/arena.h"
#include "base/spectrum.h"
#include "unecho.h"

enum {
    /* Above 24 kHz no loudspeaker is worth the memory for more than the usual run. */
    AUDIBLE_GROUPS = 12,
    /* The filter bank smears an arrival to both sides, and the room's first reflections follow it. */
    SMEAR_HOPS = 6,
    REFLECTION_HOPS = 12,
};

typedef struct {
    int taps;      /* of a run, as `tail_ms` asks for */
    int lead_taps; /* of those, before its arrival */
    int lags;      /* how many hops late an arrival may be */
} FilterShape;

typedef struct {
    int first, end;
} TapRun;

/* In order, and apart from each other. */
typedef struct {
    TapRun runs[UE_MAX_ARRIVALS];
    int count;
} TapRuns;

typedef struct {
    int capacity; /* the taps that there is memory for */
    int length;   /* of each arrival's run */
    int usual_length;
    TapRuns used;
} GroupPlan;

typedef UeArrivals Arrivals;

typedef struct {
    int group_count, lead_taps;
    GroupPlan *groups;
    Arrivals arrivals; /* none until an echo has been found */
    int reach;         /* the end of the last run of any group */
    float *profile;    /* by tap: where the path is expected to change. It sums to 1. */
} TapPlan;

static inline int tap_runs_end(const TapRuns *used) { return used->runs[used->count - 1].end; }
static inline TapRun tap_run_within(TapRun run, TapRun bounds) {
    return (TapRun){maxi(run.first, bounds.first), mini(run.end, bounds.end)};
}
bool tap_runs_hold(const TapRuns *used, int tap);

/* After the taps have moved to the front by `hops`. */
Arrivals arrivals_shifted(Arrivals arrivals, int hops);
Arrivals arrivals_with(Arrivals arrivals, int tap);
Arrivals arrivals_without(Arrivals arrivals, int index);
/* The index of the one whose direct sound or first reflections fall on this tap, or -1. */
int arrival_at(const Arrivals *arrivals, int tap);

/* The most taps that a plan of this shape can reach. */
int tap_plan_capacity(FilterShape shape);
void tap_plan_init(TapPlan *plan, Arena *arena, int groups, FilterShape shape);
/* Takes as many of the arrivals as there is room for. */
void tap_plan_set_arrivals(TapPlan *plan, Arrivals arrivals);
/* Within the limits that `tail_ms` sets. */
void tap_plan_set_length(TapPlan *plan, int group, int length);
/* Gives no group less than its share of this length, which is that of the lowest bands. */
void tap_plan_lengthen(TapPlan *plan, int length);
