/* The `auto` filter's work of every AGEING_HOPS: uncertainty grows, and the two filters learn from each other. */
#pragma once

#include "chain/auto_filter.h"
#include "simd/cvec.h"

/* How one step of ageing changes a filter's taps. */
typedef struct {
    float gain;
    vec pull;          /* toward the other filter */
    vec along_profile; /* uncertainty that is added, spread along the profile */
    float in_proportion;
} Ageing;

static vec weight_norm(const AutoGroup *own, int taps, int speed, int lane) {
    vec norm = vec_zero();
    for (int tap = 0; tap < taps; tap++)
        norm = vec_add(norm, cvec_power(cvec_load(&own->taps[tap].weight[speed], lane)));
    return norm;
}

/* A power over the reference's. A band that the reference hardly reaches takes the ratio of all bands. */
static vec over_reference(const float *sum, float shared_sum, const float *envelope, float shared_envelope) {
    vec below = vec_add(vec_load(envelope), vec_set(0.001f * shared_envelope + 1e-26f));
    return vec_min(vec_div(vec_add(vec_load(sum), vec_set(0.001f * shared_sum)), below), vec_set(1e8f));
}

static void age_lanes(AutoFilter *filter, int group, int lane, const Ageing *ageing, vec ceiling) {
    int channels = filter->reference->channels, taps = filter->reference->groups[group].taps;
    AutoTap *tap = filter->groups[group].taps;
    vec inherited = vec_scale(ageing[SLOW].pull, 4.0f);
    for (int channel = 0; channel < channels; channel++)
        for (int age = 0; age < taps; age++, tap++) {
            cvec w[SPEEDS];
            for (int speed = 0; speed < SPEEDS; speed++)
                w[speed] = cvec_scale(cvec_load(&tap->weight[speed], lane), vec_set(ageing[speed].gain));
            vec profile = vec_set(filter->profile[age]);
            for (int speed = 0; speed < SPEEDS; speed++) {
                cvec to_other = cvec_sub(w[FAST + SLOW - speed], w[speed]);
                vec power = cvec_power(w[speed]);
                vec p = vec_add_product(vec_load(tap->uncertainty[speed] + lane), ageing[speed].along_profile, profile);
                p = vec_add_product(p, power, vec_set(ageing[speed].in_proportion));
                if (speed == SLOW) p = vec_add_product(p, cvec_power(to_other), inherited);
                vec_store(tap->uncertainty[speed] + lane, vec_min(p, vec_add_product(power, ceiling, profile)));
                cvec_store(&tap->weight[speed], lane, cvec_add_scaled(w[speed], to_other, ageing[speed].pull));
            }
        }
}

static void age_taps(AutoFilter *filter, int group) {
    const AlignedReference *reference = filter->reference;
    const AutoGroup *own = &filter->groups[group];
    const LevelSums *levels = &own->levels;
    float activity = reference->activity, doubt = maxf(filter->doubt, reference->novelty);
    float change[SPEEDS] = {0.06f * activity, 0.0001f * activity};
    float fresh[SPEEDS] = {0.5f * doubt * doubt + 0.0015f * activity, 0.5f * doubt * doubt};
    float gain[SPEEDS] = {own->pending_shrink, own->pending_shrink * own->pending_gain};
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        vec mic_gain =
            over_reference(levels->mic + lane, filter->shared_mic, levels->envelope + lane, filter->shared_envelope);
        vec error_gain = over_reference(levels->error + lane, filter->shared_error, levels->envelope + lane,
                                        filter->shared_envelope);
        vec mix = vec_load(own->mix + lane), norm[SPEEDS];
        vec pull[SPEEDS] = {vec_scale(vec_sub(vec_set(0.3f), mix), 0.15f), vec_scale(vec_sub(mix, vec_set(0.5f)), 2)};
        Ageing ageing[SPEEDS];
        for (int speed = 0; speed < SPEEDS; speed++) {
            norm[speed] = vec_scale(weight_norm(own, reference->groups[group].taps * reference->channels, speed, lane),
                                    squared(gain[speed]));
            ageing[speed] = (Ageing){gain[speed], vec_scale(vec_clamp(pull[speed], 0, 1), activity),
                                     vec_add(vec_scale(error_gain, fresh[speed]),
                                             vec_scale(norm[speed], change[speed] * filter->diffuseness)),
                                     change[speed] * (1 - filter->diffuseness)};
        }
        age_lanes(filter, group, lane, ageing, vec_add_product(norm[FAST], mic_gain, vec_set(0.75f)));
    }
}
