/* See suppress/suppressor.h and suppress/background.h. */
#pragma once

#include "base/cvec.h"
#include "suppress/background_loops.h"
#include "suppress/harmonic_loops.h"
#include "suppress/suppressor.h"

/* A sigmoid never quite reaches 0 or 1; stretched by this much at both ends, it does. */
static const float GAIN_STRETCH = 0.005f;
static const float COMFORT_SHARE = 0.1f;
/* As measured: noise that is drawn band by band comes out of the synthesis louder than a real signal's bands do. */
static const float COMFORT_OVER_STEADY = 0.48f;

static void gains_from_logits(const float *logits, float bias, float *gains) {
    for (int band = 0; band < POOLS; band += LANES) {
        vec gain = vec_sigmoid(vec_add(vec_load(logits + band), vec_set(bias)));
        vec_store(gains + band,
                  vec_clamp(vec_add_product(vec_set(-GAIN_STRETCH), gain, vec_set(1 + 2 * GAIN_STRETCH)), 0, 1));
    }
}

/* The background is believed only while the gain is open: under echo it may be the residual that is steady. */
static vec follow_comfort(Background *background, int band, vec gain) {
    vec kept = vec_mul(gain, gain);
    vec steady = vec_scale(vec_load(background->steady + band), COMFORT_OVER_STEADY);
    vec comfort =
        vec_toward(vec_load(background->comfort + band), steady, vec_scale(vec_mul(kept, kept), COMFORT_SHARE));
    comfort = vec_min(comfort, vec_toward(comfort, steady, vec_set(COMFORT_SHARE)));
    vec_store(background->comfort + band, comfort);
    return comfort;
}

/* A gain g treats a whole band alike. Where it is neither open nor closed, the band holds both what is wanted and what
 * is not, and a filter over the last hops is added to tell their harmonics apart, with the weight g (1 - g). */
static void separate_harmonics(const Suppressor *suppressor, Aim aim, BandGroup *out) {
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        vec gain = vec_load(suppressor->gains[aim] + lane);
        vec weight = vec_scale(vec_sub_product(gain, gain, gain), suppressor->weights[aim]);
        cvec filtered = filter_harmonics(&suppressor->tracker.harmonics, suppressor->decisions.taps[aim], lane);
        cvec_store(out, lane, cvec_add_scaled(cvec_load(out, lane), filtered, weight));
    }
}

static void apply_gains(Suppressor *suppressor, float comfort_share, const BandGroup *error, BandGroup *out) {
    Background *background = &suppressor->background;
    draw_noise(background);
    vec total = vec_zero();
    for (int group = 0; group < background->groups; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            int band = group * GROUP_BANDS + lane;
            vec gain = vec_load(suppressor->band_gains[AIM_ECHO] + band), kept = vec_mul(gain, gain);
            vec comfort = follow_comfort(background, band, vec_load(suppressor->echo_free + band));
            vec fill = vec_sqrt(vec_mul(vec_scale(comfort, comfort_share), vec_sub(vec_set(1), kept)));
            cvec noise = cvec_scale(cvec_load(&background->noise[group], lane), fill);
            gain = vec_add_product(vec_scale(gain, suppressor->weights[AIM_ECHO]),
                                   vec_load(suppressor->band_gains[AIM_NOISE] + band),
                                   vec_set(suppressor->weights[AIM_NOISE]));
            cvec_store(&out[group], lane, cvec_add_scaled(noise, cvec_load(&error[group], lane), gain));
            total = vec_add(total, comfort);
        }
    background->comfort_power = vec_sum(total);
    for (int aim = 0; aim < AIMS && suppressor->network; aim++)
        if (suppressor->weights[aim] > 0) separate_harmonics(suppressor, (Aim)aim, out);
}
