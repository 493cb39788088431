/* The `auto` filter's work of every hop. See filter/auto_filter.h. */
#pragma once

#include "filter/tap_loops.h"

/* The near end's power follows the error within a few hops, which stops adaptation with no detector. It counts
 * several times over, because neighbouring hops are not independent. */
static const float NEAR_SHARE = 0.22f;
static const float NEAR_WEIGHT[SPEEDS] = {3, 4};
/* In tonal double-talk: a held note is the same for many more hops. */
static const float TONAL_WEIGHT = 16;
/* For that reason too an update lowers the covariance by half of what a Kalman filter would claim. */
static const float LEARNING_WORTH = 0.5f;
static const float MIX_SHARE = 0.03f;
/* Shares of the error's power. The margin shrinks when the fast filter leads in all bands, as after a move. */
static const float MIX_MARGIN = 0.06f;
static const float MIN_MIX_MARGIN = 0.005f;
static const float USUAL_SHARED_LEAD = 0.01f;
static const float SHARED_LEAD_WEIGHT = 6;
static const float MIN_DIFFERENCE = 0.001f;
/* No band counts as more precise than 20 dB, so that a few cannot decide the timing alone. */
static const float MODEL_ERROR = 0.01f;
static const float LEVELS_SHARE = 0.002f;

static const float BAND_CENTRES[GROUP_BANDS] = {0.5f, 1.5f, 2.5f,  3.5f,  4.5f,  5.5f,  6.5f,  7.5f,
                                                8.5f, 9.5f, 10.5f, 11.5f, 12.5f, 13.5f, 14.5f, 15.5f};

/* One filter's view of one hop. */
typedef struct {
    cvec error;
    cvec white;   /* the error, whitened like the reference */
    vec residual; /* the power of the echo expected in the whitened error */
    vec near;     /* the power of the rest */
} Outcome;

typedef struct {
    vec timing_error, timing_weight, gain_error, gain_weight, match, match_weight;
    vec error_power, residual_power, echo_power, slow_error_power, slow_echo_power;
} Totals;

static void prepare_update(AutoState *state, int lane, cvec predictor, float near_weight, vec floor, Outcome *outcome) {
    outcome->white = cvec_sub_product(outcome->error, predictor, cvec_load(&state->corrected_error, lane));
    vec power = cvec_power(outcome->white);
    outcome->near = vec_add(vec_track(state->error_power + lane, power, NEAR_SHARE), floor);
    vec inverse = vec_div(vec_set(1), vec_add_product(outcome->residual, outcome->near, vec_set(near_weight)));
    cvec step = cvec_scale(outcome->white, inverse);
    cvec_store(&state->step, lane, step);
    vec_store(state->learning + lane, vec_scale(inverse, LEARNING_WORTH));
    cvec_store(&state->corrected_error, lane, cvec_add_scaled(outcome->error, step, vec_scale(outcome->residual, -1)));
}

/* The fast filter has to lead by a margin, because it also gains a little by cancelling the near talker's vowels. */
static void update_mix(AutoGroup *own, int lane, const Outcome *slow, const Outcome *fast, float shared_lead) {
    cvec error = slow->white, difference = cvec_sub(error, fast->white);
    vec weight = vec_div(vec_set(1), vec_add(slow->near, vec_add(cvec_power(error), cvec_power(difference))));
    vec lead = vec_track(own->lead + lane, vec_mul(cvec_dot(error, difference), weight), MIX_SHARE);
    vec spread = vec_track(own->difference + lane, vec_mul(cvec_power(difference), weight), MIX_SHARE);
    vec margin =
        vec_set(maxf(MIX_MARGIN - SHARED_LEAD_WEIGHT * maxf(shared_lead - USUAL_SHARED_LEAD, 0), MIN_MIX_MARGIN));
    vec_store(own->mix + lane,
              vec_clamp(vec_div(vec_sub(lead, margin), vec_add(spread, vec_set(MIN_DIFFERENCE))), 0, 1));
}

/* What the slow filter's error says about the echo as a whole: its timing, its gain, and whether it is there at all. */
static void add_evidence(Totals *totals, AutoGroup *own, int group, int lane, cvec mic, const Outcome *slow) {
    cvec echo = cvec_sub(mic, slow->error), cross = cvec_mul_conjugate(slow->error, echo);
    vec echo_power = cvec_power(echo), noise = vec_add(slow->near, cvec_power(slow->error));
    vec precision = vec_div(vec_set(1), vec_add_product(noise, echo_power, vec_set(MODEL_ERROR)));
    vec radians_per_hop =
        vec_scale(vec_add(vec_load(BAND_CENTRES + lane), vec_set((float)(group * GROUP_BANDS))), (float)PI);
    vec weighted = vec_mul(precision, radians_per_hop), share = vec_div(vec_set(1), vec_add(noise, echo_power));
    totals->slow_error_power = vec_add(totals->slow_error_power, cvec_power(slow->error));
    totals->slow_echo_power = vec_add(totals->slow_echo_power, echo_power);
    cvec_store(&own->slow_echo, lane, echo);
    vec_store(own->precision + lane, precision);
    totals->timing_error = vec_sub_product(totals->timing_error, weighted, cross.im);
    totals->timing_weight = vec_add_product(totals->timing_weight, weighted, vec_mul(radians_per_hop, echo_power));
    totals->gain_error = vec_add_product(totals->gain_error, precision, cross.re);
    totals->gain_weight = vec_add_product(totals->gain_weight, precision, echo_power);
    if (group >= LOW_GROUPS) return;
    totals->match = vec_add_product(totals->match, share, cvec_dot(mic, echo));
    totals->match_weight = vec_add_product(totals->match_weight, share, echo_power);
}

static void regress_on_envelope(AutoGroup *own, const ReferenceGroup *reference, int lane, cvec mic, cvec error,
                                float share) {
    vec envelope = vec_load(reference->envelope + lane), mic_power = cvec_power(mic);
    vec_track(own->levels.mic + lane, vec_mul(mic_power, envelope), share);
    vec_track(own->levels.error + lane, vec_mul(vec_min(cvec_power(error), mic_power), envelope), share);
    vec_track(own->levels.envelope + lane, vec_mul(envelope, envelope), share);
}

static inline Outcome judge_prediction(AutoFilter *filter, int group, int speed, int lane, cvec mic,
                                       const Prediction *predictions) {
    Outcome outcome = {.error = cvec_sub(mic, predictions[speed].echo[lane / LANES]),
                       .residual = predictions[speed].residual[lane / LANES]};
    float near_weight = speed == SLOW && filter->control.tonal_double_talk ? TONAL_WEIGHT : NEAR_WEIGHT[speed];
    prepare_update(&filter->groups[group].state[speed], lane,
                   cvec_load(&filter->reference->groups[group].predictor, lane), near_weight,
                   vec_set(filter->noise_floor), &outcome);
    return outcome;
}

static void filter_lanes(AutoFilter *filter, int group, int lane, cvec mic, const Prediction *predictions,
                         Totals *totals) {
    const AlignedReference *reference = filter->reference;
    AutoGroup *own = &filter->groups[group];
    Outcome slow = judge_prediction(filter, group, SLOW, lane, mic, predictions);
    cvec error = slow.error;
    vec residual = slow.residual;
    if (own->fast_extent != FAST_OFF) {
        Outcome fast = judge_prediction(filter, group, FAST, lane, mic, predictions);
        vec mix = vec_load(own->mix + lane);
        error = cvec_add_scaled(error, cvec_sub(fast.error, error), mix);
        residual = vec_toward(residual, fast.residual, vec_mul(mix, mix));
        update_mix(own, lane, &slow, &fast, filter->report.fast_lead);
        if (filter->control.tonal_double_talk) vec_store(own->mix + lane, vec_zero());
    }
    GroupReport *report = &filter->report.groups[group];
    cvec_store(&filter->report.error[group], lane, error);
    cvec_store(&report->slow_error, lane, slow.error);
    vec_store(report->residual + lane, residual);
    /* What the fast filter gains on tonal double-talk is no sign of echo. */
    int fast = own->fast_extent == FAST_OFF || filter->control.tonal_double_talk ? SLOW : FAST;
    vec_store(report->fast_error_power + lane, vec_load(own->state[fast].error_power + lane));
    vec_store(report->slow_error_power + lane, vec_load(own->state[SLOW].error_power + lane));
    totals->error_power = vec_add(totals->error_power, cvec_power(error));
    totals->residual_power = vec_add(totals->residual_power, residual);
    totals->echo_power = vec_add(totals->echo_power, cvec_power(cvec_sub(mic, error)));

    regress_on_envelope(own, &reference->groups[group], lane, mic, error, LEVELS_SHARE * reference->activity);
    if (group < EVIDENCE_GROUPS) add_evidence(totals, own, group, lane, mic, &slow);
}

/* Keeps the prepared update if it corrects enough of the error, as a root mean square over the bands. */
static void decide_update(AutoGroup *own, int speed, const BandGroup *mic, const Prediction *prediction) {
    AutoState *state = &own->state[speed];
    vec squares = vec_zero();
    for (int n = 0; n < GROUP_VECTORS; n++) {
        vec correction = vec_mul(prediction->residual[n], vec_load(state->learning + n * LANES));
        squares = vec_add_product(squares, correction, correction);
    }
    own->updates[speed] = vec_sum(squares) >= GROUP_BANDS * squared(LEARNING_WORTH * own->min_correction[speed]);
    for (int n = 0; n < GROUP_VECTORS && !own->updates[speed]; n++)
        cvec_store(&state->corrected_error, n * LANES, cvec_sub(cvec_load(mic, n * LANES), prediction->echo[n]));
}

static void filter_auto(AutoFilter *filter, const BandGroup *mic) {
    vec zero = vec_zero();
    Totals totals = {zero, zero, zero, zero, zero, zero, zero, zero, zero, zero, zero};
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        Prediction predictions[SPEEDS];
        adapt_and_predict(filter, group, predictions);
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
            filter_lanes(filter, group, lane, cvec_load(&mic[group], lane), predictions, &totals);
        AutoGroup *own = &filter->groups[group];
        decide_update(own, SLOW, &mic[group], &predictions[SLOW]);
        if (own->fast_extent != FAST_OFF) decide_update(own, FAST, &mic[group], &predictions[FAST]);
    }
    FilterSums *sums = &filter->report.sums;
    sums->timing = (Evidence){vec_sum(totals.timing_error), vec_sum(totals.timing_weight)};
    sums->gain = (Evidence){vec_sum(totals.gain_error), vec_sum(totals.gain_weight)};
    sums->match = (Evidence){vec_sum(totals.match), vec_sum(totals.match_weight)};
    sums->slow_error_power = vec_sum(totals.slow_error_power);
    sums->slow_echo_power = vec_sum(totals.slow_echo_power);
    sums->error_power = vec_sum(totals.error_power);
    sums->residual_power = vec_sum(totals.residual_power);
    sums->echo_power = vec_sum(totals.echo_power);
}
