/* The powers that the features of suppress/features.h compare, summed by pool. */
#pragma once

#include "base/cvec.h"
#include "suppress/features.h"

static const float COHERENCE_SHARE = 0.15f;

static inline void measure_coherence(CoherenceSums *sums, int lane, cvec error, cvec echo, vec *powers) {
    cvec cross = cvec_mul_conjugate(error, echo);
    cross = (cvec){vec_track(sums->cross.re + lane, cross.re, COHERENCE_SHARE),
                   vec_track(sums->cross.im + lane, cross.im, COHERENCE_SHARE)};
    powers[POWER_COHERENT] =
        vec_ratio(cvec_power(cross), vec_track(sums->echo + lane, cvec_power(echo), COHERENCE_SHARE));
    powers[POWER_RAW_ERROR] = vec_track(sums->error + lane, cvec_power(error), COHERENCE_SHARE);
}

static inline vec ref_power_at(const AlignedReference *reference, int group, int lane, int tap) {
    vec power = vec_zero();
    for (int channel = 0; channel < reference->channels; channel++)
        power = vec_add(power,
                        cvec_power(cvec_load(&history_view(&reference->groups[group].channels[channel])[tap], lane)));
    return power;
}

/* Of the vector of bands that starts with this one. */
static inline void measure_bands(FeatureTracker *tracker, const LinearHop *hop, int band, vec powers[POWER_KINDS]) {
    const FilterReport *filter = hop->state->filter;
    int group = band / GROUP_BANDS, lane = band % GROUP_BANDS,
        just_before_echo = maxi(filter->plan->arrivals.taps[0] - 1, 0);
    const GroupReport *own = &filter->groups[group];
    cvec mic = cvec_load(&hop->mic[group], lane), raw_error = cvec_load(&hop->raw_error[group], lane);
    cvec echo = cvec_sub(mic, raw_error);
    measure_coherence(&tracker->coherence[group], lane, raw_error, echo, powers);
    powers[POWER_ERROR] = cvec_power(cvec_load(&hop->error[group], lane));
    powers[POWER_MIC] = cvec_power(mic);
    powers[POWER_ECHO] = cvec_power(echo);
    powers[POWER_RESIDUAL] =
        vec_add_product(vec_load(own->residual + lane), powers[POWER_ECHO], vec_set(tracker->distortion.share));
    powers[POWER_BACKGROUND] = vec_load(hop->background + band);
    powers[POWER_REF] = ref_power_at(hop->state->reference, group, lane, just_before_echo);
    powers[POWER_FAST_ERROR] = vec_load(own->fast_error_power + lane);
    powers[POWER_SLOW_ERROR] = vec_load(own->slow_error_power + lane);
}

static inline void pool_narrow_bands(const float *restrict bands, float *restrict pooled) {
    enum { PAIRS = GROUP_BANDS / 2 };
    for (int pool = 0; pool < GROUP_BANDS; pool++) pooled[pool] = bands[pool];
    for (int pair = 0; pair < PAIRS; pair++)
        pooled[GROUP_BANDS + pair] = bands[GROUP_BANDS + 2 * pair] + bands[GROUP_BANDS + 2 * pair + 1];
    for (int pool = GROUP_BANDS + PAIRS; pool < FIRST_TOP_POOL; pool++) {
        float sum = bands[POOL_STARTS[pool]];
        for (int band = POOL_STARTS[pool] + 1; band < POOL_STARTS[pool + 1]; band++) sum += bands[band];
        pooled[pool] = sum;
    }
}

static void measure_powers(FeatureTracker *tracker, const LinearHop *hop) {
    int bands = hop->state->reference->bank->hop;
    _Alignas(GROUP_BYTES) float narrow[POWER_KINDS][NARROW_BANDS];
    vec powers[POWER_KINDS];
    for (int band = 0; band < NARROW_BANDS; band += LANES) {
        if (band < bands) measure_bands(tracker, hop, band, powers);
        for (int kind = 0; kind < POWER_KINDS; kind++)
            vec_store(narrow[kind] + band, band < bands ? powers[kind] : vec_zero());
    }
    for (int kind = 0; kind < POWER_KINDS; kind++) pool_narrow_bands(narrow[kind], tracker->pooled[kind]);

    for (int pool = FIRST_TOP_POOL; pool < POOLS && POOL_STARTS[pool] < bands; pool++) {
        vec sums[POWER_KINDS];
        for (int kind = 0; kind < POWER_KINDS; kind++) sums[kind] = vec_zero();
        for (int band = POOL_STARTS[pool]; band < mini(POOL_STARTS[pool + 1], bands); band += LANES) {
            measure_bands(tracker, hop, band, powers);
            for (int kind = 0; kind < POWER_KINDS; kind++) sums[kind] = vec_add(sums[kind], powers[kind]);
        }
        for (int kind = 0; kind < POWER_KINDS; kind++) tracker->pooled[kind][pool] = vec_sum(sums[kind]);
    }
}
