/* Keeps a paper's rule from learning the near end or silence.
 *
 * The best step is the share of the error that is echo. After each hop the guard works out how much echo is left, and
 * it divides that by the error of this very moment, so the step drops with the first samples of a near-end word. */
#pragma once

#include "chain/spectrum.h"

typedef struct {
    float smoothing;   /* of error_power, at each update */
    float error_power; /* the rule's, just now */
    float echo_power;  /* how much of it may be echo */
    float ref_level;   /* the power of the far end's loud passages */
    float judge_power; /* the recent peak of the judge's error */
    int frozen_hops;
} Guard;

Guard guard_create(int updates_per_hop);
/* The judge is a filter that copes with double-talk: `judge_power` is its error, and `residual_power` the part of that
 * which it takes for echo. `rule_power` is the rule's error over the same samples. */
void guard_end_hop(Guard *guard, float ref_power, float rule_power, float judge_power, float residual_power);
void guard_freeze(Guard *guard, int hops);
/* δ for a filter that spans `frames`. It follows the far end's level, and holds the taps still in its pauses. */
float guard_regularisation(const Guard *guard, float delta, int frames);

/* From 0 to 1: the share of the step to take. Call it once for each update. */
static inline float guard_trust(Guard *guard, float error_power) {
    guard->error_power = toward(guard->error_power, error_power, guard->smoothing);
    return minf(guard->echo_power / (guard->error_power + SILENT_POWER), 1);
}
