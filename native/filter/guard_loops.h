/* See filter/divergence_guard.h. */
#pragma once

#include "base/cvec.h"
#include "filter/divergence_guard.h"

/* Each hop counts by its share of a short-term scale, so that a loud word does not outweigh the rest. */
static const float GUARD_SCALE_SHARE = 0.3f;
static const float GUARD_SHARE = 0.05f;
/* 12 dB. A near talker in opposite phase rarely makes the microphone that much softer than the echo. */
static const float LARGEST_ESTIMATE_OVER_MIC = 16;

static void guard_bands(BandGuard *guards, const BandGroup *mic, const BandGroup *error, BandGroup *out, int groups,
                        float doubt) {
    for (int group = 0; group < groups; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            BandGuard *guard = &guards[group];
            cvec y = cvec_load(&mic[group], lane), e = cvec_load(&error[group], lane), estimate = cvec_sub(y, e);
            vec scale = vec_track(guard->scale + lane, vec_add(cvec_power(estimate), cvec_power(e)), GUARD_SCALE_SHARE);
            vec weight = vec_div(vec_set(1), vec_add(scale, vec_set(SILENT_POWER)));
            vec cross = vec_track(guard->cross + lane, vec_mul(cvec_dot(y, estimate), weight), GUARD_SHARE);
            vec power = vec_track(guard->estimate + lane, vec_mul(cvec_power(estimate), weight), GUARD_SHARE);
            vec share = vec_clamp(vec_ratio(vec_scale(vec_sub(cross, vec_set(doubt)), GUARD_SLACK), power), 0, 1);
            /* Whatever the past says, an estimate far above the microphone is wrong now. */
            share = vec_min(
                share, vec_sqrt(vec_ratio(vec_scale(cvec_power(y), LARGEST_ESTIMATE_OVER_MIC), cvec_power(estimate))));
            cvec_store(&out[group], lane, cvec_sub(y, cvec_scale(estimate, share)));
        }
}
