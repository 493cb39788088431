/* The `auto` filter's work of every AGEING_HOPS: uncertainty grows, and the two filters learn from each other. */
#pragma once

#include "auto/auto_filter.h"
#include "auto/auto_loops.h"

/* By what share of its power the path is expected to change in one step, while the reference sounds. */
static const float PATH_CHANGE[SPEEDS] = {0.06f, 0.0001f};
/* How much of the error may be unlearned echo: where nothing is known yet, and at any time. */
static const float UNLEARNED_IN_DOUBT[SPEEDS] = {0.5f, 1.5f};
static const float UNLEARNED_ALWAYS[SPEEDS] = {0.0015f, 0};
/* The uncertainty stays below the path's power plus this much of what the microphone could hold as echo. */
static const float MIC_AS_ECHO = 0.75f;
/* The filter that the mix disfavours is pulled toward the other, the more the further the mix is past a point. */
static const float PULL_FROM_MIX[SPEEDS] = {0.3f, 0.5f};
static const float PULL_SLOPE[SPEEDS] = {-0.15f, 2};
/* A slow filter that had to be pulled was wrong, and probably still is. */
static const float UNCERTAINTY_PER_PULL = 4;
static const float SHARED_LEVEL_WEIGHT = 0.02f;
/* This only keeps the numbers finite. */
static const float LARGEST_GAIN = 1e8f;

/* How one step of ageing changes a filter's taps. */
typedef struct {
    vec pull;          /* toward the other filter */
    vec along_profile; /* uncertainty that is added, spread along the profile */
    vec in_proportion;
    float gain;
} Ageing;

static vec weight_norm(const AutoFilter *filter, int group, int speed, int lane) {
    const TapRuns *used = &filter->groups[group].used;
    vec norm = vec_zero();
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        const AutoTap *taps = auto_filter_taps(filter, group, channel);
        for (const TapRun *run = used->runs; run < used->runs + used->count; run++)
            for (int tap = run->first; tap < run->end; tap++)
                norm = vec_add(norm, cvec_power(cvec_load(&taps[tap].weight[speed], lane)));
    }
    return norm;
}

/* A power over the reference's. A band that the reference hardly reaches takes the ratio of all bands. */
static vec over_reference(const float *sum, float shared_sum, const float *envelope, float shared_envelope) {
    vec below = vec_add(vec_load(envelope), vec_set(SHARED_LEVEL_WEIGHT * shared_envelope + SILENT_ENVELOPE));
    return vec_min(vec_div(vec_add(vec_load(sum), vec_set(SHARED_LEVEL_WEIGHT * shared_sum)), below),
                   vec_set(LARGEST_GAIN));
}

/* The pending update was normalised by the old uncertainty. Applied with a far larger one, it would overshoot. */
static void renormalise_update(AutoState *state, int lane, vec added_residual) {
    vec learning = vec_load(state->learning + lane), one = vec_set(1);
    vec scale = vec_div(
        one, vec_add_product(one, vec_max(added_residual, vec_zero()), vec_scale(learning, 1 / LEARNING_WORTH)));
    cvec_store(&state->step, lane, cvec_scale(cvec_load(&state->step, lane), scale));
    vec_store(state->learning + lane, vec_mul(learning, scale));
}

/* The uncertainty is kept between `least` and the tap's power plus `most`. `growth` is by how much it rose. */
static inline void age_tap(AutoTap *tap, int lane, const Ageing *ageing, vec profile, vec least, vec most,
                           vec *growth) {
    cvec w[SPEEDS];
    for (int speed = 0; speed < SPEEDS; speed++)
        w[speed] = cvec_scale(cvec_load(&tap->weight[speed], lane), vec_set(ageing[speed].gain));
    for (int speed = 0; speed < SPEEDS; speed++) {
        cvec to_other = cvec_sub(w[FAST + SLOW - speed], w[speed]);
        vec power = cvec_power(w[speed]), old = vec_load(tap->uncertainty[speed] + lane);
        vec p = vec_add_product(old, ageing[speed].along_profile, profile);
        p = vec_add_product(p, power, ageing[speed].in_proportion);
        if (speed == SLOW)
            p = vec_add_product(p, cvec_power(to_other), vec_scale(ageing[SLOW].pull, UNCERTAINTY_PER_PULL));
        p = vec_max(vec_min(p, vec_add(power, most)), least);
        vec_store(tap->uncertainty[speed] + lane, p);
        cvec_store(&tap->weight[speed], lane, cvec_add_scaled(w[speed], to_other, ageing[speed].pull));
        growth[speed] = vec_sub(p, old);
    }
}

static void age_lanes(AutoFilter *filter, int group, int lane, const Ageing *ageing, vec error_gain, vec ceiling) {
    const TapPlan *plan = &filter->reference->plan;
    AutoGroup *own = &filter->groups[group];
    vec added_residual[SPEEDS] = {vec_zero(), vec_zero()};
    for (int channel = 0; channel < plan->channels; channel++) {
        const BandGroup *news = history_view(&filter->reference->groups[group].news[channel]);
        AutoTap *taps = auto_filter_taps(filter, group, channel);
        for (const TapRun *run = own->used.runs; run < own->used.runs + own->used.count; run++)
            for (int age = run->first, end = run->end; age < end; age++) {
                vec profile = vec_set(plan->profile[age]), news_power = cvec_power(cvec_load(&news[age], lane));
                vec growth[SPEEDS];
                age_tap(&taps[age], lane, ageing, profile, vec_scale(error_gain, plan->unlearned[age]),
                        vec_mul(ceiling, profile), growth);
                for (int speed = 0; speed < SPEEDS; speed++)
                    added_residual[speed] = vec_add_product(added_residual[speed], growth[speed], news_power);
            }
    }
    for (int speed = 0; speed < SPEEDS; speed++) renormalise_update(&own->state[speed], lane, added_residual[speed]);
}

static void age_taps(AutoFilter *filter, int group) {
    const AlignedReference *reference = filter->reference;
    AutoGroup *own = &filter->groups[group];
    const LevelSums *levels = &own->levels;
    float activity = reference->activity, doubt = maxf(filter->doubt, filter->novelty);
    float scout_weight = singer_watch_hears(&filter->singer) ? 0 : 1; /* a singer looks like unlearned echo */
    float gain[SPEEDS] = {own->pending_shrink, own->pending_shrink * own->pending_gain};
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        vec mic_gain =
            over_reference(levels->mic + lane, filter->shared_mic, levels->envelope + lane, filter->shared_envelope);
        vec error_gain = over_reference(levels->error + lane, filter->shared_error, levels->envelope + lane,
                                        filter->shared_envelope);
        vec mix = vec_load(own->mix + lane), norm[SPEEDS];
        Ageing ageing[SPEEDS];
        for (int speed = 0; speed < SPEEDS; speed++) {
            norm[speed] = vec_scale(weight_norm(filter, group, speed, lane), squared(gain[speed]));
            float change = PATH_CHANGE[speed] * activity;
            float unlearned = UNLEARNED_IN_DOUBT[speed] * doubt * doubt + UNLEARNED_ALWAYS[speed] * activity;
            vec pull = vec_scale(vec_sub(mix, vec_set(PULL_FROM_MIX[speed])), PULL_SLOPE[speed]);
            ageing[speed] = (Ageing){.gain = gain[speed],
                                     .pull = vec_scale(vec_clamp(pull, 0, 1), activity),
                                     .along_profile = vec_add(vec_scale(error_gain, unlearned),
                                                              vec_scale(norm[speed], change * filter->diffuseness)),
                                     .in_proportion = vec_set(change * (1 - filter->diffuseness))};
        }
        vec_store(own->norm + lane, norm[SLOW]);
        age_lanes(filter, group, lane, ageing, vec_scale(error_gain, scout_weight),
                  vec_add_product(norm[FAST], mic_gain, vec_set(MIC_AS_ECHO)));
    }
}
