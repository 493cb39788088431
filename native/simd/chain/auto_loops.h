/* See chain/auto_filter.h. */
#pragma once

#include "chain/auto_filter.h"
#include "simd/cvec.h"

typedef struct {
    cvec echo, old_echo;
    vec residual;
} Prediction;

static void adapt_and_predict(AutoGroup *own, const ReferenceGroup *reference, int channels, int lane,
                              Prediction *out) {
    cvec predictor = cvec_load(&reference->predictor, lane), old_predictor = cvec_load(&reference->old_predictor, lane);
    cvec step[SPEEDS];
    vec learning[SPEEDS];
    Prediction sums[SPEEDS];
    for (int speed = 0; speed < SPEEDS; speed++) {
        step[speed] = cvec_load(&own->state[speed].step, lane);
        learning[speed] = vec_load(own->state[speed].learning + lane);
        sums[speed] = (Prediction){cvec_zero(), cvec_zero(), vec_zero()};
    }
    AutoTap *tap = own->taps;
    for (int channel = 0; channel < channels; channel++) {
        const BandGroup *history = history_view(&reference->channels[channel]);
        for (int age = 0; age < reference->taps; age++, tap++) {
            cvec x = cvec_load(&history[age], lane), x1 = cvec_load(&history[age + 1], lane);
            cvec old = cvec_sub_product(x1, old_predictor, cvec_load(&history[age + 2], lane));
            vec old_power = cvec_power(old), power = cvec_power(cvec_sub_product(x, predictor, x1));
            for (int speed = 0; speed < SPEEDS; speed++) {
                vec p = vec_load(tap->uncertainty[speed] + lane);
                cvec w = cvec_add_scaled(cvec_load(&tap->weight[speed], lane), cvec_mul_conjugate(step[speed], old), p);
                p = vec_sub_product(p, vec_mul(p, old_power), vec_mul(p, learning[speed]));
                cvec_store(&tap->weight[speed], lane, w);
                vec_store(tap->uncertainty[speed] + lane, p);
                sums[speed].echo = cvec_add_product(sums[speed].echo, w, x);
                sums[speed].old_echo = cvec_add_product(sums[speed].old_echo, w, x1);
                sums[speed].residual = vec_add_product(sums[speed].residual, p, power);
            }
        }
    }
    for (int speed = 0; speed < SPEEDS; speed++) out[speed] = sums[speed];
}

static void prepare_update(AutoState *state, int lane, cvec news, vec residual, float rate, float learn) {
    vec power = cvec_power(news);
    vec near = vec_track(state->error_power + lane, power, 0.22f);
    near = vec_max(vec_scale(near, 4.0f), vec_scale(power, 0.3f));
    vec inverse = vec_div(vec_set(rate), vec_add(vec_add(residual, near), vec_set(SILENT_POWER)));
    cvec_store(&state->step, lane, cvec_scale(news, inverse));
    vec_store(state->learning + lane, vec_scale(inverse, learn));
}

static void age_taps(AutoFilter *filter, int group, int lane, float wide_mic, float wide_error, float wide_envelope) {
    const AlignedReference *reference = filter->reference;
    AutoGroup *own = &filter->groups[group];
    int taps = reference->groups[group].taps, count = taps * reference->channels;
    vec norm = vec_zero(), slow_norm = vec_zero();
    for (int tap = 0; tap < count; tap++) {
        norm = vec_add(norm, cvec_power(cvec_load(&own->taps[tap].weight[FAST], lane)));
        slow_norm = vec_add(slow_norm, cvec_power(cvec_load(&own->taps[tap].weight[SLOW], lane)));
    }
    vec envelope = vec_add(vec_load(own->envelope_sum + lane), vec_set(wide_envelope));
    vec mic_gain = vec_ratio(vec_add(vec_load(own->mic_sum + lane), vec_set(wide_mic)), envelope);
    vec error_gain = vec_ratio(vec_add(vec_load(own->error_sum + lane), vec_set(wide_error)), envelope);
    mic_gain = vec_min(mic_gain, vec_set(1e8f));
    error_gain = vec_min(error_gain, vec_set(1e8f));
    float doubt = maxf(filter->doubt, reference->novelty), activity = reference->activity;
    vec shrink = vec_set(1);
    if (reference->novelty > 0)
        shrink = vec_min(shrink, vec_sqrt(vec_ratio(vec_scale(mic_gain, 10.0f), vec_max(norm, slow_norm))));
    vec mix = vec_load(own->mix + lane);
    vec pull = vec_scale(vec_max(vec_sub(mix, vec_set(0.5f)), vec_zero()), 2.0f * activity);
    vec back = vec_scale(vec_max(vec_sub(vec_set(0.3f), mix), vec_zero()), 0.15f * activity);
    float q[SPEEDS] = {0.1f * activity, 0.0001f * activity}, m = 0.6f;
    vec fresh = vec_scale(error_gain, 0.2f * doubt * doubt);
    vec spread[SPEEDS] = {
        vec_add(vec_add(fresh, vec_scale(error_gain, 0.0015f * activity)), vec_scale(norm, q[FAST] * m)),
        vec_add(vec_scale(fresh, 1.0f), vec_scale(slow_norm, q[SLOW] * m))};
    vec ceiling = vec_add(vec_scale(mic_gain, 0.75f), vec_mul(vec_scale(norm, 1.0f), vec_mul(shrink, shrink)));
    AutoTap *tap = own->taps;
    for (int channel = 0; channel < reference->channels; channel++)
        for (int age = 0; age < taps; age++, tap++) {
            cvec w[SPEEDS] = {cvec_scale(cvec_load(&tap->weight[FAST], lane), shrink),
                              cvec_scale(cvec_load(&tap->weight[SLOW], lane), vec_scale(shrink, own->pending_gain))};
            cvec difference = cvec_sub(w[FAST], w[SLOW]);
            vec profile = vec_set(filter->profile[age] / (float)reference->channels);
            for (int speed = 0; speed < SPEEDS; speed++) {
                vec power = cvec_power(w[speed]);
                vec p = vec_add_product(vec_load(tap->uncertainty[speed] + lane), spread[speed], profile);
                p = vec_add_product(p, power, vec_set(q[speed] * (1 - m)));
                if (speed == SLOW) p = vec_add_product(p, cvec_power(difference), vec_scale(pull, 1.2f));
                vec_store(tap->uncertainty[speed] + lane, vec_min(p, vec_add_product(power, ceiling, profile)));
            }
            cvec_store(&tap->weight[SLOW], lane, cvec_add_scaled(w[SLOW], difference, pull));
            cvec_store(&tap->weight[FAST], lane, cvec_add_scaled(w[FAST], difference, vec_sub(vec_zero(), back)));
        }
}

static const float BAND_CENTRES[GROUP_BANDS] = {0.5f, 1.5f, 2.5f,  3.5f,  4.5f,  5.5f,  6.5f,  7.5f,
                                                8.5f, 9.5f, 10.5f, 11.5f, 12.5f, 13.5f, 14.5f, 15.5f};

static void filter_auto(AutoFilter *filter, const BandGroup *mic) {
    const AlignedReference *reference = filter->reference;
    int groups = reference->bank->groups;
    vec mic_total = vec_zero(), gain_error = vec_zero(), gain_weight = vec_zero(), timing_error = vec_zero(),
        timing_weight = vec_zero(), match = vec_zero(), match_weight = vec_zero();
    vec error_total = vec_zero(), residual_total = vec_zero(), echo_total = vec_zero(), wide_mic = vec_zero(),
        wide_error = vec_zero(), wide_envelope = vec_zero();
    for (int group = 0; group < groups; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
            mic_total = vec_add(mic_total, cvec_power(cvec_load(&mic[group], lane)));
    float mic_power = vec_sum(mic_total), rate = mic_power > SILENT_POWER;
    float forget = rate * reference->activity * 0.004f;
    for (int group = 0; group < groups; group++) {
        AutoGroup *own = &filter->groups[group];
        const ReferenceGroup *ref = &reference->groups[group];
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            Prediction prediction[SPEEDS];
            adapt_and_predict(own, ref, reference->channels, lane, prediction);
            prediction[SLOW].echo = cvec_scale(prediction[SLOW].echo, vec_set(own->pending_gain));
            prediction[SLOW].old_echo = cvec_scale(prediction[SLOW].old_echo, vec_set(own->pending_gain));
            cvec y = cvec_load(&mic[group], lane), old_y = cvec_load(&own->mic, lane), error[SPEEDS], fresh[SPEEDS];
            cvec predictor = cvec_load(&ref->predictor, lane);
            for (int speed = 0; speed < SPEEDS; speed++) {
                error[speed] = cvec_sub(y, prediction[speed].echo);
                cvec news = fresh[speed] =
                    cvec_sub_product(error[speed], predictor, cvec_sub(old_y, prediction[speed].old_echo));
                prepare_update(&own->state[speed], lane, news, prediction[speed].residual, rate * 1,
                               speed == FAST ? 0.5f : 0.5f);
            }
            cvec_store(&own->mic, lane, y);
            cvec_store(&own->state[SLOW].error, lane, error[SLOW]);
            cvec difference = cvec_sub(error[SLOW], error[FAST]);
            cvec je = 1 ? fresh[SLOW] : error[SLOW], jd = 1 ? cvec_sub(fresh[SLOW], fresh[FAST]) : difference;
            vec near = vec_load(own->state[SLOW].error_power + lane);
            vec weight = vec_ratio(
                vec_set(1), vec_add(vec_add(near, vec_set(SILENT_POWER)), vec_add(cvec_power(je), cvec_power(jd))));
            vec old_mix = vec_load(own->mix + lane);
            vec lead = vec_track(own->lead + lane, vec_mul(cvec_dot(je, jd), weight), 0.03f);
            vec spread = vec_track(own->difference + lane, vec_mul(cvec_power(jd), weight), 0.03f);
            vec mix = vec_clamp(vec_ratio(vec_sub(lead, vec_set(0.06f)), vec_add(spread, vec_set(0.001f))), 0, 1);
            vec_store(own->mix + lane, mix);
            cvec mixed = cvec_add_scaled(error[SLOW], difference, vec_sub(vec_zero(), old_mix));
            vec residual = vec_toward(prediction[SLOW].residual, prediction[FAST].residual, vec_mul(mix, mix));
            cvec_store(&filter->error[group], lane, mixed);
            vec_store(filter->residual[group] + lane, residual);

            cvec echo = prediction[SLOW].echo;
            vec echo_power = cvec_power(echo), error_power = cvec_power(mixed);
            vec frequency =
                vec_scale(vec_add(vec_load(BAND_CENTRES + lane), vec_set((float)(group * GROUP_BANDS))), (float)PI);
            if (group < 4) {
                vec precision = vec_ratio(vec_set(1), vec_add_product(vec_add(vec_add(near, vec_set(SILENT_POWER)),
                                                                              cvec_power(error[SLOW])),
                                                                      echo_power, vec_set(0.01f))),
                    trust = vec_mul(precision, frequency);
                vec_store(own->precision + lane, precision);
                gain_error = vec_add_product(gain_error, precision, cvec_dot(error[SLOW], echo));
                gain_weight = vec_add_product(gain_weight, precision, echo_power);
                timing_error = vec_sub_product(timing_error, trust, cvec_mul_conjugate(error[SLOW], echo).im);
                timing_weight = vec_add_product(timing_weight, trust, vec_mul(frequency, echo_power));
            }
            if (group < 2) {
                vec share = vec_ratio(vec_set(1), vec_add(vec_add(near, vec_set(SILENT_POWER)),
                                                          vec_add(cvec_power(error[SLOW]), echo_power)));
                match = vec_add_product(match, share, cvec_dot(y, echo));
                match_weight = vec_add_product(match_weight, share, echo_power);
            }
            error_total = vec_add(error_total, error_power);
            echo_total = vec_add(echo_total, echo_power);
            residual_total = vec_add(residual_total, residual);
            vec envelope = vec_load(ref->envelope + lane);
            wide_mic = vec_add(wide_mic, vec_track(own->mic_sum + lane, vec_mul(cvec_power(y), envelope), forget));
            wide_error = vec_add(wide_error, vec_track(own->error_sum + lane,
                                                       vec_mul(vec_min(error_power, cvec_power(y)), envelope), forget));
            wide_envelope =
                vec_add(wide_envelope, vec_track(own->envelope_sum + lane, vec_mul(envelope, envelope), forget));
        }
    }
    filter->sums = (AutoSums){rate * vec_sum(timing_error),
                              rate * vec_sum(timing_weight),
                              rate * vec_sum(match),
                              rate * vec_sum(match_weight),
                              rate * vec_sum(gain_error),
                              vec_sum(gain_weight),
                              mic_power,
                              vec_sum(error_total),
                              vec_sum(residual_total),
                              vec_sum(echo_total)};
    float wide = 0.001f;
    for (int group = (int)(filter->hops % 8); rate > 0 && group < groups; group += 8) {
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
            age_taps(filter, group, lane, wide * vec_sum(wide_mic), wide * vec_sum(wide_error),
                     wide * vec_sum(wide_envelope) + 1e-26f);
        filter->groups[group].pending_gain = 1;
    }
}
