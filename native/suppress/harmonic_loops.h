/* See suppress/harmonics.h. */
#pragma once

#include "base/cvec.h"
#include "suppress/harmonics.h"

/* A bin counts down to 25 dB below its band. An even share gives 0. */
static const float FAINTEST_BIN = 0.012f;
static const float FEATURE_PER_BIN_NEPER = 0.7f;
static const float FEATURE_PER_CORRELATION = 1.5f;
enum { TURNING_HOPS = 5 };

static void push_harmonics(Harmonics *harmonics, const BandGroup *mic, const BandGroup *raw_error,
                           const BandGroup *error) {
    BandGroup *still_error = history_advance(&harmonics->error), *still_echo = history_advance(&harmonics->echo);
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        cvec centre = cvec_mul(cvec_load(&harmonics->centre, lane), cvec_load(&harmonics->centre_step, lane));
        cvec echo = cvec_sub(cvec_load(mic, lane), cvec_load(raw_error, lane));
        cvec_store(&harmonics->centre, lane, centre);
        cvec_store(still_error, lane, cvec_mul_conjugate(cvec_load(error, lane), centre));
        cvec_store(still_echo, lane, cvec_mul_conjugate(echo, centre));
    }
}

static void measure_fine_bins(const Harmonics *harmonics, const BandGroup *history, int lane, GroupValues *features) {
    vec powers[FINE_BINS], sum = vec_zero();
    for (int bin = 0; bin < FINE_BINS; bin++) {
        cvec value = cvec_zero();
        for (int age = 0; age < HARMONIC_HOPS; age++)
            value =
                cvec_add_product(value, cvec_load(&history[age], lane), cvec_set(harmonics->fine_windows[bin][age]));
        powers[bin] = vec_add(cvec_power(value), vec_set(SILENT_POWER));
        sum = vec_add(sum, powers[bin]);
    }
    vec scale = vec_div(vec_set(FINE_BINS), sum);
    for (int bin = 0; bin < FINE_BINS; bin++) {
        vec share = vec_add_product(vec_set(FAINTEST_BIN), powers[bin], scale);
        vec_store(features[bin] + lane, vec_scale(vec_log(share), FEATURE_PER_BIN_NEPER));
    }
}

static void measure_turning(const BandGroup *history, int lane, BandGroup *features) {
    for (int lag = 1; lag <= TURNING_LAGS; lag++) {
        cvec sum = cvec_zero();
        vec power = vec_set(SILENT_POWER);
        for (int age = 0; age < TURNING_HOPS; age++) {
            cvec later = cvec_load(&history[age], lane), earlier = cvec_load(&history[age + lag], lane);
            sum = cvec_add_conjugate_product(sum, later, earlier);
            power = vec_add(power, vec_add(cvec_power(later), cvec_power(earlier)));
        }
        cvec_store(&features[lag - 1], lane, cvec_scale(sum, vec_div(vec_set(2 * FEATURE_PER_CORRELATION), power)));
    }
}

static void measure_harmonics(const Harmonics *harmonics, HarmonicFeatures *features) {
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        measure_fine_bins(harmonics, history_view(&harmonics->error), lane, features->error);
        measure_fine_bins(harmonics, history_view(&harmonics->echo), lane, features->echo);
        measure_turning(history_view(&harmonics->error), lane, features->turning);
    }
}

/* The error's last hops through each band's own `taps`. */
static inline cvec filter_harmonics(const Harmonics *harmonics, const BandGroup *taps, int lane) {
    const BandGroup *history = history_view(&harmonics->error);
    cvec sum = cvec_zero();
    for (int age = 0; age < DEEP_TAPS; age++)
        sum = cvec_add_product(sum, cvec_load(&taps[age], lane), cvec_load(&history[age], lane));
    return cvec_mul(sum, cvec_load(&harmonics->centre, lane));
}
