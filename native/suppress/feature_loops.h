/* See suppress/features.h. A share is what a running mean takes of each new hop. */
#pragma once

#include "base/cvec.h"
#include "suppress/features.h"
#include "suppress/harmonic_loops.h"

static const float COHERENCE_SHARE = 0.15f;
static const float RECENT_SHARE = 0.25f;
/* 60 dB in 0.4 s, as in a furnished room. */
static const float LINGERING_SHARE = 0.13f;
static const float MODULATION_MEAN_SHARE = 0.06f;
static const float COMODULATION_SHARE = 0.02f;
static const float LOUD_REF_SHARE = 0.002f;
/* The leak falls four times as readily as it rises, so that it settles under the near talker. In nepers a hop. */
static const float LEAK_RISE = 0.015f;
static const float LEAK_FALL = 0.06f;
/* A codec leaves more than the 15 dB below the echo that any device may, and at times 9 dB more than at its best. */
static const float USUAL_DISTORTION = 0.03f;
static const float DISTORTION_PEAKS = 8;
/* Powers count down to 90 dB below the signal's level. */
static const float DYNAMIC_RANGE = 1e-9f;
static const float LARGEST_RATIO_NEPERS = 12;

static void measure_coherence(CoherenceSums *sums, int lane, cvec error, cvec echo, float *coherent, float *total) {
    cvec cross = cvec_mul_conjugate(error, echo);
    cross = (cvec){vec_track(sums->cross.re + lane, cross.re, COHERENCE_SHARE),
                   vec_track(sums->cross.im + lane, cross.im, COHERENCE_SHARE)};
    vec_store(coherent, vec_ratio(cvec_power(cross), vec_track(sums->echo + lane, cvec_power(echo), COHERENCE_SHARE)));
    vec_store(total, vec_track(sums->error + lane, cvec_power(error), COHERENCE_SHARE));
}

static vec ref_power_at(const AlignedReference *reference, int group, int lane, int tap) {
    vec power = vec_zero();
    for (int channel = 0; channel < reference->channels; channel++)
        power = vec_add(power,
                        cvec_power(cvec_load(&history_view(&reference->groups[group].channels[channel])[tap], lane)));
    return power;
}

static void pool_powers(const float *restrict bands, int band_count, float *restrict pooled) {
    enum { PAIRS = GROUP_BANDS / 2 };
    for (int pool = 0; pool < GROUP_BANDS; pool++) pooled[pool] = bands[pool];
    for (int pair = 0; pair < PAIRS; pair++)
        pooled[GROUP_BANDS + pair] = bands[GROUP_BANDS + 2 * pair] + bands[GROUP_BANDS + 2 * pair + 1];
    for (int pool = GROUP_BANDS + PAIRS; pool < FIRST_TOP_POOL; pool++) {
        float sum = 0;
        for (int band = POOL_STARTS[pool]; band < POOL_STARTS[pool + 1]; band++) sum += bands[band];
        pooled[pool] = sum;
    }
    for (int pool = FIRST_TOP_POOL; pool < POOLS && POOL_STARTS[pool] < band_count; pool++) {
        vec sum = vec_zero();
        for (int band = POOL_STARTS[pool]; band < POOL_STARTS[pool + 1]; band += LANES)
            sum = vec_add(sum, vec_load(bands + band));
        pooled[pool] = vec_sum(sum);
    }
}

static void measure_powers(FeatureTracker *tracker, const LinearHop *hop) {
    const AutoFilter *filter = hop->filter;
    float(*powers)[POOLED_BANDS] = tracker->powers;
    int just_before_echo = maxi(hop->aligner->direct_tap - 1, 0);
    int fast = singer_watch_hears(&filter->singer) ? SLOW : FAST; /* what it gains on a singer is no sign of echo */
    vec distortion = vec_set(DISTORTION_PEAKS * maxf(filter->distortion - USUAL_DISTORTION, 0));
    for (int group = 0; group < mini(filter->reference->bank->groups, POOLED_GROUPS); group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            int band = group * GROUP_BANDS + lane;
            const AutoState *state = filter->groups[group].state;
            cvec mic = cvec_load(&hop->mic[group], lane), raw_error = cvec_load(&hop->raw_error[group], lane);
            cvec echo = cvec_sub(mic, raw_error);
            vec_store(powers[POWER_ERROR] + band, cvec_power(cvec_load(&hop->error[group], lane)));
            vec_store(powers[POWER_MIC] + band, cvec_power(mic));
            vec_store(powers[POWER_ECHO] + band, cvec_power(echo));
            vec_store(powers[POWER_RESIDUAL] + band,
                      vec_add_product(vec_load(filter->residual[group] + lane), cvec_power(echo), distortion));
            vec_store(powers[POWER_BACKGROUND] + band, vec_load(hop->background + band));
            vec_store(powers[POWER_REF] + band, ref_power_at(filter->reference, group, lane, just_before_echo));
            vec_store(powers[POWER_FAST_ERROR] + band, vec_load(state[fast].error_power + lane));
            vec_store(powers[POWER_SLOW_ERROR] + band, vec_load(state[SLOW].error_power + lane));
            measure_coherence(&tracker->coherence[group], lane, raw_error, echo, powers[POWER_COHERENT] + band,
                              powers[POWER_RAW_ERROR] + band);
        }
    for (int kind = 0; kind < POWER_KINDS; kind++)
        pool_powers(powers[kind], filter->reference->bank->hop, tracker->pooled[kind]);
}

static vec nepers_over(vec power, float level) {
    return vec_log(vec_add_product(vec_set(DYNAMIC_RANGE), power, vec_set(1 / level)));
}

static void store_feature(float *feature, vec nepers) {
    vec_store(feature, vec_scale(vec_clamp(nepers, -LARGEST_RATIO_NEPERS, LARGEST_RATIO_NEPERS), FEATURE_PER_NEPER));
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
