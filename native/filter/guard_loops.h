/* The divergence guard. It rests while the estimate is about right, so that near-end speech does not disturb it. */
#pragma once

#include "base/cvec.h"
#include "filter/internal.h"

/* Each hop counts by its share of a short-term scale, so that a loud word does not outweigh the rest. */
static const float GUARD_SCALE_SHARE = 0.3f;
static const float GUARD_SHARE = 0.05f;
/* Up to twice the least-squares share can be subtracted before the output is louder than the microphone. */
static const float GUARD_SLACK = 1.5f;
/* 12 dB. A near talker in opposite phase rarely makes the microphone that much softer than the echo. */
static const float MAX_ESTIMATE_OVER_MIC = 16;
/* An error 6 dB above the whole microphone is no near talker's doing, and halves the sums at once. */
static const float BURST_OVER_MIC = 4;

static void guard_bands(AutoFilter *filter, const BandGroup *mic, const BandGroup *error, BandGroup *out) {
    bool bursts = filter_bank_power(filter->reference->bank, error) > BURST_OVER_MIC * filter->report.sums.mic_power;
    vec chance = vec_set(filter->control.chance);
    for (int group = 0; group < filter->plan.group_count; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            GuardSums *sums = &filter->groups[group].guard;
            if (bursts) vec_store(sums->cross + lane, vec_scale(vec_load(sums->cross + lane), 0.5f));
            cvec y = cvec_load(&mic[group], lane), e = cvec_load(&error[group], lane), estimate = cvec_sub(y, e);
            vec scale = vec_track(sums->scale + lane, vec_add(cvec_power(estimate), cvec_power(e)), GUARD_SCALE_SHARE);
            vec weight = vec_div(vec_set(1), vec_add(scale, vec_set(SILENT_POWER)));
            vec cross = vec_track(sums->cross + lane, vec_mul(cvec_dot(y, estimate), weight), GUARD_SHARE);
            vec power = vec_track(sums->estimate + lane, vec_mul(cvec_power(estimate), weight), GUARD_SHARE);
            vec share = vec_clamp(vec_ratio(vec_scale(vec_sub(cross, chance), GUARD_SLACK), power), 0, 1);
            /* Whatever the past says, an estimate far above the microphone is wrong now. */
            vec max_share = vec_sqrt(vec_ratio(vec_scale(cvec_power(y), MAX_ESTIMATE_OVER_MIC), cvec_power(estimate)));
            cvec_store(&out[group], lane, cvec_sub(y, cvec_scale(estimate, vec_min(share, max_share))));
        }
}
