#include "filters/guard.h"

/* The error of this moment is a mean over so many hops: short enough for the first sound of a word. */
static const float ERROR_SMOOTHING_HOPS = 1;
/* In double-talk both filters' errors are the near end, and differ only by chance. Beyond this ratio it is echo. */
static const float JUDGE_MARGIN = 2;
/* The judge's error is held and the rule's is smoothed, so that a small difference in timing is not taken for echo. */
static const float JUDGE_RELEASE = 0.8f, RULE_SMOOTHING = 0.3f;
/* How much of the judge's own residual echo the rule is taken to have too. */
static const float RESIDUAL_WEIGHT = 1;
/* Echo dies away like a small room's, by 1 dB a hop. */
static const float ECHO_RELEASE = 0.8f;
/* The far end's level is remembered for some seconds, and 25 dB below it is a pause. */
static const float LEVEL_RELEASE = 0.998f, QUIET_SHARE = 0.003f;

Guard guard_create(int updates_per_hop, int lag_hops) {
    float smoothing = minf(1 / (ERROR_SMOOTHING_HOPS * (float)updates_per_hop), 1);
    return (Guard){.smoothing = smoothing, .updates_per_hop = updates_per_hop, .lag_hops = lag_hops};
}

static float lagging_rule_power(Guard *guard) {
    float power = guard->hop_powers[guard->lag_hops] / (float)guard->updates_per_hop;
    for (int age = GUARD_MAX_LAG_HOPS; age > 0; age--) guard->hop_powers[age] = guard->hop_powers[age - 1];
    guard->hop_powers[0] = 0;
    return power;
}

void guard_end_hop(Guard *guard, float ref_power, float judge_power, float residual_power) {
    guard->ref_level = maxf(ref_power, LEVEL_RELEASE * guard->ref_level);
    guard->judge_power = maxf(judge_power, JUDGE_RELEASE * guard->judge_power);
    guard->rule_power = toward(guard->rule_power, lagging_rule_power(guard), RULE_SMOOTHING);
    float excess = maxf(guard->rule_power - JUDGE_MARGIN * guard->judge_power, 0);
    guard->echo_power = maxf(excess + RESIDUAL_WEIGHT * residual_power, ECHO_RELEASE * guard->echo_power);
    if (guard->frozen_hops > 0) guard_freeze(guard, guard->frozen_hops - 1);
}

void guard_freeze(Guard *guard, int hops) {
    guard->frozen_hops = hops;
    guard->echo_power = 0;
}

float guard_quiet_power(const Guard *guard) { return QUIET_SHARE * guard->ref_level; }
