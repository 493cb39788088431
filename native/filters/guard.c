#include "filters/guard.h"

/* The error of this moment is a mean over so many hops: short enough for the first sound of a word. */
static const float ERROR_SMOOTHING_HOPS = 2;
/* In double-talk both filters' errors are the near end, and differ only by chance. Beyond this ratio it is echo. */
static const float JUDGE_MARGIN = 2;
/* The judge's error is held through its dips, in which the judge may be cancelling the near end by chance. */
static const float JUDGE_RELEASE = 0.87f;
/* The judge's own estimate of its residual echo swells in double-talk, so only part of it is believed. */
static const float RESIDUAL_SHARE = 0.3f;
/* Echo dies away like a small room's, by 1 dB a hop. */
static const float ECHO_RELEASE = 0.8f;
/* The far end's level is remembered for some seconds, and 30 dB below it is a pause. */
static const float LEVEL_RELEASE = 0.998f, QUIET_SHARE = 0.001f;

Guard guard_create(int updates_per_hop) {
    return (Guard){.smoothing = 1 / (ERROR_SMOOTHING_HOPS * (float)updates_per_hop)};
}

void guard_end_hop(Guard *guard, float ref_power, float rule_power, float judge_power, float residual_power) {
    guard->ref_level = maxf(ref_power, LEVEL_RELEASE * guard->ref_level);
    guard->judge_power = maxf(judge_power, JUDGE_RELEASE * guard->judge_power);
    float excess = maxf(rule_power - JUDGE_MARGIN * guard->judge_power, 0);
    guard->echo_power = maxf(excess + RESIDUAL_SHARE * residual_power, ECHO_RELEASE * guard->echo_power);
    if (guard->frozen_hops > 0) guard_freeze(guard, guard->frozen_hops - 1);
}

void guard_freeze(Guard *guard, int hops) {
    guard->frozen_hops = hops;
    guard->echo_power = 0;
}

float guard_regularisation(const Guard *guard, float delta, int frames) {
    return (delta + QUIET_SHARE * (float)frames) * guard->ref_level;
}
