/* The Kalman time update, every TIME_UPDATE_HOPS: process noise raises the covariance, and the two filters
 * learn from each other. */
#pragma once

#include "filter/internal.h"
#include "filter/update_loops.h"

/* By what share of its power the path is expected to change in one step, while the reference sounds. */
static const float PATH_CHANGE[SPEEDS] = {0.06f, 0.0001f};
/* How much of the error may be unlearned echo: after a covariance reset, and at any time. */
static const float UNLEARNED_AFTER_RESET[SPEEDS] = {0.5f, 1.5f};
static const float UNLEARNED_ALWAYS[SPEEDS] = {0.0015f, 0};
/* The covariance stays below the path's power plus this much of what the microphone could hold as echo. */
static const float MIC_AS_ECHO = 0.75f;
/* The filter that the mix disfavours is pulled toward the other, the more the further the mix is past a point. */
static const float PULL_FROM_MIX[SPEEDS] = {0.3f, 0.5f};
static const float PULL_SLOPE[SPEEDS] = {-0.15f, 2};
/* A slow filter that had to be pulled was wrong, and probably still is. */
static const float COVARIANCE_PER_PULL = 4;
static const float SHARED_LEVEL_WEIGHT = 0.02f;
/* This only keeps the numbers finite. */
static const float MAX_GAIN = 1e8f;

/* How one time update changes a filter's taps. */
typedef struct {
    vec pull;          /* toward the other filter */
    vec along_profile; /* covariance that is added, spread along the profile */
    vec in_proportion;
    float gain;
} TimeUpdate;

/* The covariance is kept above `min` times the tap's unlearned share, and below its power plus `max` along the
 * profile. */
typedef struct {
    vec min, max;
} Bounds;

static vec weight_norm(const AutoFilter *filter, int group, int speed, TapRun within, int lane) {
    const TapRuns *used = &filter->groups[group].used;
    vec norm = vec_zero();
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        const AutoTap *taps = auto_filter_taps(filter, group, channel, speed);
        for (int n = 0; n < used->count; n++) {
            TapRun run = tap_run_within(used->runs[n], within);
            for (int tap = run.first; tap < run.end; tap++)
                norm = vec_add(norm, cvec_power(cvec_load(&taps[tap].weight, lane)));
        }
    }
    return norm;
}

/* Each filter's, with the gains that are pending. */
static void weight_norms(const AutoFilter *filter, int group, int lane, const float *gain, vec *norm) {
    const AutoGroup *own = &filter->groups[group];
    TapRun front = {0, fast_filter_taps(own)}, tail = {front.end, tap_runs_end(&own->used)};
    vec shared = vec_scale(weight_norm(filter, group, SLOW, tail, lane), squared(gain[SLOW]));
    for (int speed = 0; speed < SPEEDS; speed++)
        norm[speed] = vec_add(shared, vec_scale(weight_norm(filter, group, speed, front, lane), squared(gain[speed])));
}

/* A power over the reference's. A band that the reference hardly reaches takes the ratio of all bands. */
static vec over_reference(const float *sum, float shared_sum, const float *envelope, float shared_envelope) {
    vec below = vec_add(vec_load(envelope), vec_set(SHARED_LEVEL_WEIGHT * shared_envelope + SILENT_ENVELOPE));
    return vec_min(vec_div(vec_add(vec_load(sum), vec_set(SHARED_LEVEL_WEIGHT * shared_sum)), below),
                   vec_set(MAX_GAIN));
}

/* The pending update was normalised by the old covariance. Applied with a far larger one, it would overshoot. */
static void renormalise_update(AutoState *state, int lane, vec added_residual) {
    vec learning = vec_load(state->learning + lane), one = vec_set(1);
    vec scale = vec_div(
        one, vec_add_product(one, vec_max(added_residual, vec_zero()), vec_scale(learning, 1 / LEARNING_WORTH)));
    cvec_store(&state->step, lane, cvec_scale(cvec_load(&state->step, lane), scale));
    vec_store(state->learning + lane, vec_mul(learning, scale));
}

/* Returns by how much the covariance has grown, with `pulled` added to it. */
static inline vec grow_covariance(float *covariance, cvec weight, vec pulled, const TimeUpdate *update, Bounds bounds,
                                  float profile, float unlearned) {
    vec power = cvec_power(weight), old = vec_load(covariance);
    vec p = vec_add_product(vec_add(old, pulled), update->along_profile, vec_set(profile));
    p = vec_add_product(p, power, update->in_proportion);
    p = vec_max(vec_min(p, vec_add_product(power, bounds.max, vec_set(profile))), vec_scale(bounds.min, unlearned));
    vec_store(covariance, p);
    return vec_sub(p, old);
}

static void time_update_lanes(AutoFilter *filter, int group, int lane, const TimeUpdate *update, Bounds bounds) {
    const TapPlan *plan = &filter->plan;
    AutoGroup *own = &filter->groups[group];
    int front_taps = fast_filter_taps(own);
    float channel_share = 1 / (float)filter->reference->channels;
    vec added_residual[SPEEDS] = {vec_zero(), vec_zero()};
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        const RoughGroup *white = history_items(&filter->reference->groups[group].white[channel]);
        AutoTap *fast = auto_filter_taps(filter, group, channel, FAST),
                *slow = auto_filter_taps(filter, group, channel, SLOW);
        for (const TapRun *run = own->used.runs; run < own->used.runs + own->used.count; run++)
            for (int age = run->first, end = run->end; age < end; age++) {
                float profile = channel_share * plan->profile[age],
                      unlearned = channel_share * filter->control.unlearned[age];
                vec white_power = cvec_power(cvec_load_rough(&white[age], lane)), pulled = vec_zero();
                cvec weight = cvec_scale(cvec_load(&slow[age].weight, lane), vec_set(update[SLOW].gain)),
                     moved = weight;
                if (age < front_taps) {
                    cvec own_weight = cvec_scale(cvec_load(&fast[age].weight, lane), vec_set(update[FAST].gain));
                    cvec to_slow = cvec_sub(weight, own_weight);
                    vec growth = grow_covariance(fast[age].covariance + lane, own_weight, pulled, &update[FAST], bounds,
                                                 profile, unlearned);
                    added_residual[FAST] = vec_add_product(added_residual[FAST], growth, white_power);
                    cvec_store(&fast[age].weight, lane, cvec_add_scaled(own_weight, to_slow, update[FAST].pull));
                    moved = cvec_add_scaled(weight, to_slow, vec_scale(update[SLOW].pull, -1));
                    pulled = vec_mul(cvec_power(to_slow), vec_scale(update[SLOW].pull, COVARIANCE_PER_PULL));
                }
                vec growth = grow_covariance(slow[age].covariance + lane, weight, pulled, &update[SLOW], bounds,
                                             profile, unlearned);
                added_residual[SLOW] = vec_add_product(added_residual[SLOW], growth, white_power);
                cvec_store(&slow[age].weight, lane, moved);
            }
    }
    for (int speed = 0; speed < SPEEDS; speed++) renormalise_update(&own->state[speed], lane, added_residual[speed]);
}

static void time_update(AutoFilter *filter, int group) {
    const AlignedReference *reference = filter->reference;
    AutoGroup *own = &filter->groups[group];
    const LevelSums *levels = &own->levels;
    float activity = reference->activity, reset = filter->report.reset;
    float unlearned_weight = filter->control.tonal_double_talk ? 0 : 1; /* that correlates as unlearned echo does */
    float gain[SPEEDS] = {own->pending_shrink, own->pending_shrink * own->pending_gain};
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        vec mic_gain =
            over_reference(levels->mic + lane, filter->shared.mic, levels->envelope + lane, filter->shared.envelope);
        vec error_gain = over_reference(levels->error + lane, filter->shared.error, levels->envelope + lane,
                                        filter->shared.envelope);
        vec mix = vec_load(own->mix + lane), norm[SPEEDS];
        weight_norms(filter, group, lane, gain, norm);
        TimeUpdate update[SPEEDS];
        for (int speed = 0; speed < SPEEDS; speed++) {
            float change = PATH_CHANGE[speed] * activity;
            float unlearned = UNLEARNED_AFTER_RESET[speed] * reset * reset + UNLEARNED_ALWAYS[speed] * activity;
            vec pull = vec_scale(vec_sub(mix, vec_set(PULL_FROM_MIX[speed])), PULL_SLOPE[speed]);
            update[speed] = (TimeUpdate){.gain = gain[speed],
                                         .pull = vec_scale(vec_clamp(pull, 0, 1), activity),
                                         .along_profile = vec_add(vec_scale(error_gain, unlearned),
                                                                  vec_scale(norm[speed], change * filter->diffuseness)),
                                         .in_proportion = vec_set(change * (1 - filter->diffuseness))};
        }
        vec_store(own->norm + lane, norm[SLOW]);
        time_update_lanes(filter, group, lane, update,
                          (Bounds){.min = vec_scale(error_gain, unlearned_weight),
                                   .max = vec_add_product(norm[FAST], mic_gain, vec_set(MIC_AS_ECHO))});
    }
}
