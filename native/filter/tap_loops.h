/* The pass over the `auto` filter's taps: it applies the last hop's update, and predicts this hop's echo. */
#pragma once

#include "base/cvec.h"
#include "filter/internal.h"

/* One filter's, for one group of bands. */
typedef struct {
    cvec echo[GROUP_VECTORS];
    vec residual[GROUP_VECTORS]; /* the power of the echo that is expected to remain in the whitened error */
} Prediction;

/* One filter's taps for one loudspeaker, and what they work on. */
typedef struct {
    AutoTap *taps;
    const BandGroup *history;
    const RoughGroup *white;
    const AutoState *state;
} Sweep;

/* Vector by vector, since the loads that follow a copy in narrower pieces would have to wait. */
static inline void copy_prediction(Prediction *to, const Prediction *from, float echo_gain) {
    for (int n = 0; n < GROUP_VECTORS; n++) {
        to->echo[n] = cvec_scale(from->echo[n], vec_set(echo_gain));
        to->residual[n] = from->residual[n];
    }
}

static inline void sweep_run(Sweep sweep, TapRun run, bool updates, Prediction *total) {
    Prediction sums;
    copy_prediction(&sums, total, 1);
    cvec step[GROUP_VECTORS];
    for (int n = 0; n < GROUP_VECTORS; n++) step[n] = cvec_load(&sweep.state->step, n * LANES);
    for (int age = run.first; age < run.end; age++)
        for (int n = 0, lane = 0; n < GROUP_VECTORS; n++, lane += LANES) {
            AutoTap *tap = &sweep.taps[age];
            cvec w = cvec_load(&tap->weight, lane);
            vec p = vec_load(tap->covariance + lane);
            if (updates) {
                cvec gain = cvec_scale(cvec_load_rough(&sweep.white[age + 1], lane), p);
                w = cvec_add_conjugate_product(w, step[n], gain);
                p = vec_sub_product(p, cvec_power(gain), vec_load(sweep.state->learning + lane));
                cvec_store(&tap->weight, lane, w);
                vec_store(tap->covariance + lane, p);
            }
            sums.echo[n] = cvec_add_product(sums.echo[n], w, cvec_load(&sweep.history[age], lane));
            sums.residual[n] =
                vec_add_product(sums.residual[n], p, cvec_power(cvec_load_rough(&sweep.white[age], lane)));
        }
    copy_prediction(total, &sums, 1);
}

static void sweep_taps(const AutoFilter *filter, int group, int speed, TapRun within, Prediction *total) {
    const AutoGroup *own = &filter->groups[group];
    const ReferenceGroup *reference = &filter->reference->groups[group];
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        Sweep sweep = {auto_filter_taps(filter, group, channel, speed), history_view(&reference->channels[channel]),
                       history_items(&reference->white[channel]), &own->state[speed]};
        for (int n = 0; n < own->used.count; n++) {
            TapRun run = tap_run_within(own->used.runs[n], within);
            if (own->updates[speed]) /* with a constant, each gets a loop of its own */
                sweep_run(sweep, run, true, total);
            else
                sweep_run(sweep, run, false, total);
        }
    }
}

static void adapt_and_predict(const AutoFilter *filter, int group, Prediction *predictions) {
    const AutoGroup *own = &filter->groups[group];
    TapRun front = {0, fast_filter_taps(own)}, tail = {front.end, tap_runs_end(&own->used)};
    static const Prediction NOTHING;
    for (int speed = 0; speed < SPEEDS; speed++) copy_prediction(&predictions[speed], &NOTHING, 0);
    if (filter->reference->groups[group].empty_hops > tail.end + 1) return; /* no tap has anything to work on */
    if (tail.first < tail.end) {
        sweep_taps(filter, group, SLOW, tail, &predictions[SLOW]);
        copy_prediction(&predictions[FAST], &predictions[SLOW], own->pending_gain);
    }
    for (int speed = 0; speed < SPEEDS && front.end; speed++)
        sweep_taps(filter, group, speed, front, &predictions[speed]);
    copy_prediction(&predictions[SLOW], &predictions[SLOW], own->pending_gain);
}
