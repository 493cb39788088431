#include "rules/guard.h"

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
/* Few devices return 20 dB more than they play. A reference that far below the error is hardly its cause. */
static const float LIKELY_ECHO_GAIN = 100;
/* After a change of path the error is twice the microphone. Three times, for longer than an onset, is divergence. */
static const float DIVERGED_RATIO = 3, DIVERGED_S = 0.1f;

Guard guard_create(int updates_per_hop) {
    return (Guard){.smoothing = 1 / (ERROR_SMOOTHING_HOPS * (float)updates_per_hop)};
}

static void watch_for_divergence(Guard *guard, GuardPowers powers) {
    guard->mean_rule_power = toward(guard->mean_rule_power, powers.rule_error, HOP_S / DIVERGED_S);
    guard->mean_mic_power = toward(guard->mean_mic_power, powers.mic, HOP_S / DIVERGED_S);
    bool is_louder = guard->mean_rule_power > DIVERGED_RATIO * guard->mean_mic_power + SILENT_POWER;
    guard->diverged_hops = is_louder ? guard->diverged_hops + 1 : 0;
}

void guard_end_hop(Guard *guard, GuardPowers powers) {
    guard->ref_level = maxf(powers.ref, LEVEL_RELEASE * guard->ref_level);
    guard->judge_power = maxf(powers.judge_error, JUDGE_RELEASE * guard->judge_power);
    watch_for_divergence(guard, powers);
    /* What the rule adds to the microphone is its own noise, which larger steps would only feed. */
    float excess = maxf(minf(powers.rule_error, powers.mic) - JUDGE_MARGIN * guard->judge_power, 0);
    guard->echo_power = maxf(excess + RESIDUAL_SHARE * powers.judge_residual, ECHO_RELEASE * guard->echo_power);
    if (guard->frozen_hops > 0) guard_freeze(guard, guard->frozen_hops - 1);
}

bool guard_sees_divergence(const Guard *guard) { return guard->diverged_hops > hops_in(DIVERGED_S); }

void guard_freeze(Guard *guard, int hops) {
    guard->frozen_hops = hops;
    guard->echo_power = guard->mean_rule_power = 0;
}

float guard_regularisation(const Guard *guard, float delta, int frames) {
    float quiet_power = QUIET_SHARE * guard->ref_level + guard->error_power / LIKELY_ECHO_GAIN;
    return delta * guard->ref_level + quiet_power * (float)frames;
}
