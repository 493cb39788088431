/* The `auto` filter's work of every hop. See auto/auto_filter.h. */
#pragma once

#include "auto/auto_filter.h"
#include "base/cvec.h"

/* The near end's power follows the error within a few hops, which stops adaptation with no detector. It counts
 * several times over, because neighbouring hops are not independent. */
static const float NEAR_SHARE = 0.22f;
static const float NEAR_WEIGHT[SPEEDS] = {3, 4};
/* For the same reason an update lowers the uncertainty by half of what a Kalman filter would claim. */
static const float LEARNING_WORTH = 0.5f;
static const float MIX_SHARE = 0.03f;
/* Shares of the error's power. The margin shrinks when the fast filter leads in all bands, as after a move. */
static const float MIX_MARGIN = 0.06f;
static const float SMALLEST_MIX_MARGIN = 0.005f;
static const float USUAL_SHARED_LEAD = 0.01f;
static const float SHARED_LEAD_WEIGHT = 6;
static const float SMALLEST_DIFFERENCE = 0.001f;
/* No band counts as more precise than 20 dB, so that a few cannot decide the timing alone. */
static const float MODEL_ERROR = 0.01f;
static const float LEVELS_SHARE = 0.002f;

static const float BAND_CENTRES[GROUP_BANDS] = {0.5f, 1.5f, 2.5f,  3.5f,  4.5f,  5.5f,  6.5f,  7.5f,
                                                8.5f, 9.5f, 10.5f, 11.5f, 12.5f, 13.5f, 14.5f, 15.5f};

/* One filter's view of one hop. */
typedef struct {
    cvec error;
    cvec news;    /* the error, whitened like the reference */
    vec residual; /* the power of the echo expected in the news */
    vec near;     /* the power of the rest */
} Outcome;

typedef struct {
    vec timing_error, timing_weight, gain_error, gain_weight, match, match_weight;
    vec error_power, residual_power, echo_power;
} Totals;

/* One pass over the taps applies the last hop's update and sums up this hop's echo, which it leaves in `error`. */
static void adapt_and_predict(AutoGroup *own, const ReferenceGroup *reference, int channels, int lane,
                              Outcome *outcomes) {
    cvec step[SPEEDS], echo[SPEEDS];
    vec learning[SPEEDS], residual[SPEEDS];
    for (int speed = 0; speed < SPEEDS; speed++) {
        step[speed] = cvec_load(&own->state[speed].step, lane);
        learning[speed] = vec_load(own->state[speed].learning + lane);
        echo[speed] = cvec_zero();
        residual[speed] = vec_zero();
    }
    AutoTap *tap = own->taps;
    for (int channel = 0; channel < channels; channel++) {
        const BandGroup *history = history_view(&reference->channels[channel]),
                        *news = history_view(&reference->news[channel]);
        vec power = cvec_power(cvec_load(news, lane));
        for (int age = 0, taps = reference->taps; age < taps; age++, tap++) {
            cvec x = cvec_load(&history[age], lane), last = cvec_load(&news[age + 1], lane);
            vec last_power = cvec_power(last);
            for (int speed = 0; speed < SPEEDS; speed++) {
                vec p = vec_load(tap->uncertainty[speed] + lane);
                cvec w =
                    cvec_add_scaled(cvec_load(&tap->weight[speed], lane), cvec_mul_conjugate(step[speed], last), p);
                p = vec_sub_product(p, vec_mul(p, last_power), vec_mul(p, learning[speed]));
                cvec_store(&tap->weight[speed], lane, w);
                vec_store(tap->uncertainty[speed] + lane, p);
                echo[speed] = cvec_add_product(echo[speed], w, x);
                residual[speed] = vec_add_product(residual[speed], p, power);
            }
            power = last_power;
        }
    }
    for (int speed = 0; speed < SPEEDS; speed++)
        outcomes[speed] = (Outcome){.error = echo[speed], .residual = residual[speed]};
}

static void prepare_update(AutoState *state, int speed, int lane, cvec predictor, vec floor, Outcome *outcome) {
    outcome->news = cvec_sub_product(outcome->error, predictor, cvec_load(&state->corrected_error, lane));
    vec power = cvec_power(outcome->news);
    outcome->near = vec_add(vec_track(state->error_power + lane, power, NEAR_SHARE), floor);
    vec inverse = vec_div(vec_set(1), vec_add_product(outcome->residual, outcome->near, vec_set(NEAR_WEIGHT[speed])));
    cvec step = cvec_scale(outcome->news, inverse);
    cvec_store(&state->step, lane, step);
    vec_store(state->learning + lane, vec_scale(inverse, LEARNING_WORTH));
    cvec_store(&state->corrected_error, lane, cvec_add_scaled(outcome->error, step, vec_scale(outcome->residual, -1)));
}

/* The fast filter has to lead by a margin, because it also gains a little by cancelling the near talker's vowels. */
static void update_mix(AutoGroup *own, int lane, const Outcome *outcomes, float shared_lead) {
    cvec error = outcomes[SLOW].news, difference = cvec_sub(error, outcomes[FAST].news);
    vec weight = vec_div(vec_set(1), vec_add(outcomes[SLOW].near, vec_add(cvec_power(error), cvec_power(difference))));
    vec lead = vec_track(own->lead + lane, vec_mul(cvec_dot(error, difference), weight), MIX_SHARE);
    vec spread = vec_track(own->difference + lane, vec_mul(cvec_power(difference), weight), MIX_SHARE);
    vec margin =
        vec_set(maxf(MIX_MARGIN - SHARED_LEAD_WEIGHT * maxf(shared_lead - USUAL_SHARED_LEAD, 0), SMALLEST_MIX_MARGIN));
    vec_store(own->mix + lane,
              vec_clamp(vec_div(vec_sub(lead, margin), vec_add(spread, vec_set(SMALLEST_DIFFERENCE))), 0, 1));
}

/* What the slow filter's error says about the echo as a whole: its timing, its gain, and whether it is there at all. */
static void add_evidence(Totals *totals, AutoGroup *own, int group, int lane, cvec mic, const Outcome *slow) {
    cvec echo = cvec_sub(mic, slow->error), cross = cvec_mul_conjugate(slow->error, echo);
    vec echo_power = cvec_power(echo), noise = vec_add(slow->near, cvec_power(slow->error));
    vec precision = vec_div(vec_set(1), vec_add_product(noise, echo_power, vec_set(MODEL_ERROR)));
    vec radians_per_hop =
        vec_scale(vec_add(vec_load(BAND_CENTRES + lane), vec_set((float)(group * GROUP_BANDS))), (float)PI);
    vec weighted = vec_mul(precision, radians_per_hop), share = vec_div(vec_set(1), vec_add(noise, echo_power));
    cvec_store(&own->slow_error, lane, slow->error);
    cvec_store(&own->slow_echo, lane, echo);
    vec_store(own->precision + lane, precision);
    totals->timing_error = vec_sub_product(totals->timing_error, weighted, cross.im);
    totals->timing_weight = vec_add_product(totals->timing_weight, weighted, vec_mul(radians_per_hop, echo_power));
    totals->gain_error = vec_add_product(totals->gain_error, precision, cross.re);
    totals->gain_weight = vec_add_product(totals->gain_weight, precision, echo_power);
    if (group >= MATCH_GROUPS) return;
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

static void filter_lanes(AutoFilter *filter, int group, int lane, cvec mic, Totals *totals) {
    const AlignedReference *reference = filter->reference;
    const ReferenceGroup *ref = &reference->groups[group];
    AutoGroup *own = &filter->groups[group];
    Outcome outcomes[SPEEDS];
    adapt_and_predict(own, ref, reference->channels, lane, outcomes);
    outcomes[SLOW].error = cvec_scale(outcomes[SLOW].error, vec_set(own->pending_gain));
    for (int speed = 0; speed < SPEEDS; speed++) {
        outcomes[speed].error = cvec_sub(mic, outcomes[speed].error);
        prepare_update(&own->state[speed], speed, lane, cvec_load(&ref->predictor, lane), vec_set(filter->noise_floor),
                       &outcomes[speed]);
    }
    vec mix = vec_load(own->mix + lane);
    cvec error = cvec_add_scaled(outcomes[SLOW].error, cvec_sub(outcomes[FAST].error, outcomes[SLOW].error), mix);
    vec residual = vec_toward(outcomes[SLOW].residual, outcomes[FAST].residual, vec_mul(mix, mix));
    cvec_store(&filter->error[group], lane, error);
    vec_store(filter->residual[group] + lane, residual);
    totals->error_power = vec_add(totals->error_power, cvec_power(error));
    totals->residual_power = vec_add(totals->residual_power, residual);
    totals->echo_power = vec_add(totals->echo_power, cvec_power(cvec_sub(mic, error)));

    update_mix(own, lane, outcomes, filter->shared_lead);
    regress_on_envelope(own, ref, lane, mic, error, LEVELS_SHARE * reference->activity);
    if (group < EVIDENCE_GROUPS) add_evidence(totals, own, group, lane, mic, &outcomes[SLOW]);
}

static void filter_auto(AutoFilter *filter, const BandGroup *mic) {
    vec zero = vec_zero();
    Totals totals = {zero, zero, zero, zero, zero, zero, zero, zero, zero};
    for (int group = 0; group < filter->reference->bank->groups; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
            filter_lanes(filter, group, lane, cvec_load(&mic[group], lane), &totals);
    AutoSums *sums = &filter->sums;
    sums->timing = (Evidence){vec_sum(totals.timing_error), vec_sum(totals.timing_weight)};
    sums->gain = (Evidence){vec_sum(totals.gain_error), vec_sum(totals.gain_weight)};
    sums->match = (Evidence){vec_sum(totals.match), vec_sum(totals.match_weight)};
    sums->error_power = vec_sum(totals.error_power);
    sums->residual_power = vec_sum(totals.residual_power);
    sums->echo_power = vec_sum(totals.echo_power);
}
