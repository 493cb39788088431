/* See suppress/features.h. A share is what a running mean takes of each new hop. */
#pragma once

#include "base/cvec.h"
#include "suppress/features.h"
#include "suppress/harmonic_loops.h"
#include "suppress/power_loops.h"

static const float RECENT_SHARE = 0.25f;
/* 60 dB in 0.4 s, as in a furnished room. */
static const float LINGERING_SHARE = 0.13f;
static const float MODULATION_MEAN_SHARE = 0.06f;
static const float COMODULATION_SHARE = 0.02f;
static const float LOUD_REF_SHARE = 0.002f;
/* The leak falls four times as readily as it rises, so that it settles under the near talker. In nepers a hop. */
static const float LEAK_RISE = 0.015f;
static const float LEAK_FALL = 0.06f;
/* Powers count down to 90 dB below the signal's level. */
static const float DYNAMIC_RANGE = 1e-9f;
static const float MAX_RATIO_NEPERS = 12;

static vec nepers_over(vec power, float level) {
    return vec_log(vec_add_product(vec_set(DYNAMIC_RANGE), power, vec_set(1 / level)));
}

static void store_feature(float *feature, vec nepers) {
    vec_store(feature, vec_scale(vec_clamp(nepers, -MAX_RATIO_NEPERS, MAX_RATIO_NEPERS), FEATURE_PER_NEPER));
}

/* Returns the power that the reference would leave in the error if it leaked as it has been. */
static vec track_leak(FeatureTracker *tracker, int band, vec ref, vec recent_error) {
    vec lingering = vec_track(tracker->lingering_ref + band, ref, LINGERING_SHARE);
    vec loud = vec_track(tracker->loud_ref + band, ref, LOUD_REF_SHARE);
    vec log_leak = vec_load(tracker->log_leak + band), log_ref = nepers_over(lingering, tracker->ref_level);
    vec step =
        vec_clamp(vec_scale(vec_sub(recent_error, vec_add(log_ref, log_leak)), LEAK_FALL), -LEAK_FALL, LEAK_RISE);
    vec activity = vec_ratio(lingering, vec_add_product(lingering, loud, vec_set(0.2f)));
    vec_store(tracker->log_leak + band, vec_add_product(log_leak, step, activity));
    return vec_add(log_ref, log_leak);
}

static vec track_comodulation(FeatureTracker *tracker, int band, vec log_error, vec log_ref) {
    vec error = vec_sub(log_error, vec_track(tracker->mean_log_error + band, log_error, MODULATION_MEAN_SHARE));
    vec ref = vec_sub(log_ref, vec_track(tracker->mean_log_ref + band, log_ref, MODULATION_MEAN_SHARE));
    vec variances = vec_mul(vec_track(tracker->error_variance + band, vec_mul(error, error), COMODULATION_SHARE),
                            vec_track(tracker->ref_variance + band, vec_mul(ref, ref), COMODULATION_SHARE));
    return vec_div(vec_track(tracker->covariance + band, vec_mul(error, ref), COMODULATION_SHARE),
                   vec_sqrt(vec_add(variances, vec_set(1))));
}

static void compare_bands(FeatureTracker *tracker, int band) {
    PooledValues *features = tracker->features.bands;
    vec power[POWER_KINDS], typical = vec_set(TYPICAL_BAND_NEPERS);
    for (int kind = 0; kind < POWER_KINDS; kind++) power[kind] = vec_load(tracker->pooled[kind] + band);
    float level = tracker->mic_level;
    vec error = nepers_over(power[POWER_ERROR], level);
    vec recent = nepers_over(vec_track(tracker->recent_error + band, power[POWER_ERROR], RECENT_SHARE), level);
    vec lingering = vec_track(tracker->lingering_echo + band, power[POWER_ECHO], LINGERING_SHARE);
    vec ref = vec_sub(nepers_over(power[POWER_REF], tracker->ref_level), typical);
    vec floor = vec_set(DYNAMIC_RANGE * level);

    store_feature(features[FEATURE_ERROR] + band, vec_sub(error, typical));
    store_feature(features[FEATURE_MIC] + band, vec_sub(nepers_over(power[POWER_MIC], level), error));
    store_feature(features[FEATURE_ECHO] + band, vec_sub(nepers_over(power[POWER_ECHO], level), error));
    store_feature(features[FEATURE_LINGERING_ECHO] + band, vec_sub(nepers_over(lingering, level), error));
    store_feature(features[FEATURE_RESIDUAL] + band, vec_sub(nepers_over(power[POWER_RESIDUAL], level), error));
    store_feature(features[FEATURE_LEAK] + band, vec_sub(track_leak(tracker, band, power[POWER_REF], recent), error));
    store_feature(features[FEATURE_BACKGROUND] + band, vec_sub(nepers_over(power[POWER_BACKGROUND], level), error));
    store_feature(features[FEATURE_RECENT_ERROR] + band, vec_sub(recent, error));
    store_feature(features[FEATURE_REF] + band, ref);
    vec_store(features[FEATURE_COMODULATION] + band,
              vec_scale(track_comodulation(tracker, band, vec_sub(error, typical), ref), 2));
    vec_store(features[FEATURE_COHERENCE] + band,
              vec_scale(vec_div(power[POWER_COHERENT], vec_add(power[POWER_RAW_ERROR], floor)), 2));
    vec advantage = vec_div(vec_add(power[POWER_SLOW_ERROR], floor), vec_add(power[POWER_FAST_ERROR], floor));
    vec_store(features[FEATURE_FAST_ADVANTAGE] + band, vec_clamp(vec_log(advantage), -3, 3));
}

static void compare_powers(FeatureTracker *tracker) {
    for (int band = 0; band < POOLS; band += LANES) compare_bands(tracker, band);
    float *cues = tracker->features.cues;
    for (int cue = 0; cue < CUES; cue += LANES)
        store_feature(cues + cue, vec_sub(vec_log(vec_load(cues + cue)), vec_set(TYPICAL_BAND_NEPERS)));
}

static void add_to_frame(FeatureTracker *tracker, const LinearHop *hop) {
    const float *features = (const float *)&tracker->features;
    float *mean = (float *)&tracker->frame.mean;
    for (int n = 0; n < FEATURE_COUNT; n += LANES) {
        vec before = tracker->frame_hops > 1 ? vec_load(mean + n) : vec_zero();
        vec_store(mean + n, vec_add_product(before, vec_load(features + n), vec_set(1.0f / FRAME_HOPS)));
    }
    push_harmonics(&tracker->harmonics, hop->mic, hop->raw_error, hop->error);
    if (features_end_frame(tracker)) measure_harmonics(&tracker->harmonics, &tracker->frame.harmonics);
}
