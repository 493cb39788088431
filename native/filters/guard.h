/* Keeps a paper's rule from learning the near end or silence.
 *
 * The best step is the share of the error that is echo. The guard is told after each hop how much echo is left, and
 * divides that by the error of this very moment, so the step drops within a millisecond of a near-end word. */
#pragma once

#include "chain/spectrum.h"

enum { GUARD_MAX_LAG_HOPS = 2 };

typedef struct {
    float smoothing;   /* of error_power, at each update */
    float error_power; /* the rule's, just now */
    float echo_power;  /* how much of it may be echo */
    float ref_level;   /* the power of the far end's loud passages */
    float judge_power; /* the recent peak of the other filter's error */
    float rule_power;  /* the rule's error, as late as the judge's */
    int frozen_hops;
    int updates_per_hop;
    int lag_hops;
    float hop_powers[GUARD_MAX_LAG_HOPS + 1]; /* sums of the rule's error, newest first */
} Guard;

/* `lag_hops` is how far the powers given to guard_end_hop trail the rule's error. */
Guard guard_create(int updates_per_hop, int lag_hops);
/* The judge is a filter that copes with double-talk: `judge_power` is its error, and `residual_power` the part of that
 * which it takes for echo. */
void guard_end_hop(Guard *guard, float ref_power, float judge_power, float residual_power);
void guard_freeze(Guard *guard, int hops);
/* A reference below this power, for each tap, is too quiet to learn from at full speed. */
float guard_quiet_power(const Guard *guard);

/* From 0 to 1: the share of the step to take. Call it once for each update. */
static inline float guard_trust(Guard *guard, float error_power) {
    guard->hop_powers[0] += error_power;
    guard->error_power = toward(guard->error_power, error_power, guard->smoothing);
    return minf(guard->echo_power / (guard->error_power + SILENT_POWER), 1);
}
