/* Keeps a rule from learning the near end or silence.
 *
 * The best step is the share of the error that is echo. After each hop the guard works out how much echo is left, and
 * it divides that by the error of this very moment, so the step drops with the first samples of a near-end word. */
#pragma once

#include <stdbool.h>

#include "base/spectrum.h"

typedef struct {
    float smoothing;   /* of error_power, at each update */
    float error_power; /* the rule's, just now */
    float echo_power;  /* how much of it may be echo */
    float ref_level;   /* the power of the far end's loud passages */
    float judge_power; /* the recent peak of the judge's error */
    float mean_rule_power, mean_mic_power;
    int diverged_hops;
    int frozen_hops;
} Guard;

/* The powers of one hop, all over the same samples. The judge is `auto`, which copes with double-talk. */
typedef struct {
    float ref;
    float mic;
    float rule_error;
    float judge_error;
    float judge_residual; /* the part of its error that the judge takes for echo */
} GuardPowers;

Guard guard_create(int updates_per_hop);
void guard_end_hop(Guard *guard, GuardPowers powers);
/* The rule has been adding more than it removes, and would be better off starting from zero. */
bool guard_sees_divergence(const Guard *guard);
void guard_freeze(Guard *guard, int hops);
/* δ for a filter that spans `frames`. It follows the far end's level, and holds the taps still in its pauses. */
float guard_regularisation(const Guard *guard, float delta, int frames);

/* From 0 to 1: the share of the step to take. Call it once for each update. */
static inline float guard_trust(Guard *guard, float error_power) {
    guard->error_power = toward(guard->error_power, error_power, guard->smoothing);
    return minf(guard->echo_power / (guard->error_power + SILENT_POWER), 1);
}
