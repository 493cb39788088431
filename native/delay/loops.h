/* See delay/white_signal.h and delay/delay_search.h. */
#pragma once

#include "base/cvec.h"
#include "delay/white_signal.h"

static const float WHITENER_KEEP = 0.92f;
/* Short of 1, so that a steady tone leaves something. */
static const float WHITENER_DEPTH = 0.95f;
/* Of the running sum of power: what is far softer than the last moments keeps its small magnitude. */
static const float WHITENER_FLOOR = 0.01f;

/* Returns the output's power. */
static float whiten(Whitener *whitener, const BandGroup *in, BandGroup *out) {
    vec total = vec_zero();
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        cvec now = cvec_load(in, lane), before = cvec_load(&whitener->previous, lane);
        vec keep = vec_set(WHITENER_KEEP);
        cvec lagged = cvec_add_conjugate_product(cvec_scale(cvec_load(&whitener->lagged, lane), keep), now, before);
        vec power = vec_add_product(vec_mul(vec_set(0.5f), vec_add(cvec_power(now), cvec_power(before))),
                                    vec_load(whitener->power + lane), keep);
        cvec predictor = cvec_scale(lagged, vec_div(vec_set(WHITENER_DEPTH), vec_add(power, vec_set(SILENT_POWER))));
        cvec innovation = cvec_sub_product(now, predictor, before);
        vec floor = vec_add_product(vec_set(SILENT_POWER), power, vec_set(WHITENER_FLOOR));
        cvec white = cvec_scale(innovation, vec_div(vec_set(1), vec_sqrt(vec_add(cvec_power(innovation), floor))));
        cvec_store(out, lane, white);
        total = vec_add(total, cvec_power(white));
        cvec_store(&whitener->previous, lane, now);
        cvec_store(&whitener->lagged, lane, lagged);
        vec_store(whitener->power + lane, power);
    }
    return vec_sum(total);
}

/* Adds a block of hops to each lag's correlation, and its power to the lag's score. */
static void correlate(const BandGroup *mic, const BandGroup *ref, BandGroup *correlation, float keep, float *scores,
                      int lags) {
    for (int lag = 0; lag < lags; lag++) {
        vec score = vec_zero();
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            cvec sum = cvec_scale(cvec_load(&correlation[lag], lane), vec_set(keep));
            cvec crossed = cvec_zero(); /* apart, so that four sums are in flight */
            for (int age = 0; age < SEARCH_BLOCK_HOPS; age++) {
                cvec late = cvec_load(&mic[age], lane), early = cvec_load(&ref[lag + age], lane);
                sum = cvec_add_scaled(sum, late, early.re);
                crossed = cvec_add_scaled(crossed, late, early.im);
            }
            sum = (cvec){vec_add(sum.re, crossed.im), vec_sub(sum.im, crossed.re)};
            cvec_store(&correlation[lag], lane, sum);
            score = vec_add(score, cvec_power(sum));
        }
        scores[lag] += vec_sum(score);
    }
}

/* Adds the filtered history to `sums`, newest first. */
static void convolve(const BandGroup *taps, int tap_count, const BandGroup *history, BandGroup *sums, int hops) {
    for (int age = 0; age < hops; age++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            cvec sum = cvec_load(&sums[age], lane);
            for (int tap = 0; tap < tap_count; tap++)
                sum = cvec_add_product(sum, cvec_load(&taps[tap], lane), cvec_load(&history[age + tap], lane));
            cvec_store(&sums[age], lane, sum);
        }
}

static const DelayKernels DELAY_KERNELS = {whiten, correlate, convolve};
