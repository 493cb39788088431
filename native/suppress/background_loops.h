/* See suppress/background.h. */
#pragma once

#include "base/cvec.h"
#include "suppress/background.h"

/* How far the mean of steady noise lies above that minimum. */
static const float MEAN_OVER_MINIMUM = 1.9f;
/* 2 dB a second. */
static const float STEADY_RISE = 1.002f;
/* 30 dB: after a gated silence, the way back up is no longer than this. */
static const float LOWEST_STEADY_SHARE = 1e-3f;

static void follow_steady(const Background *background) {
    const float *restrict power = background->power;
    float *restrict steady = background->steady;
    for (int band = 0; band < background->groups * GROUP_BANDS; band++)
        steady[band] = steady[band] == 0
                           ? power[band]
                           : clampf(steady[band] * STEADY_RISE, LOWEST_STEADY_SHARE * power[band], power[band]);
}

/* Until it is `settled`, the recent mean has too few hops in it to hold on to. */
static void track_minimum(const Background *background, const BandGroup *error, float share, bool settled) {
    for (int group = 0; group < background->groups; group++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            int band = group * GROUP_BANDS + lane;
            vec recent = vec_track(background->recent + band, cvec_power(cvec_load(&error[group], lane)), share);
            vec minimum = vec_load(background->minimum + band);
            if (settled) minimum = vec_min(minimum, recent);
            vec_store(background->minimum + band, minimum);
            vec mean = vec_scale(vec_min(minimum, vec_load(background->earlier_minimum + band)), MEAN_OVER_MINIMUM);
            vec_store(background->power + band, vec_min(mean, vec_scale(recent, 2)));
        }
    if (settled) follow_steady(background);
}

/* New values of power 1, by Marsaglia's xorshift; each half of a word is one part. Uniform parts of power 1/2 reach
 * sqrt(3/2). */
static void draw_noise(Background *background) {
    const float scale = 1.2247f / 2147483648.0f;
    uint32_t *restrict random = background->random;
    for (int group = 0; group < background->groups; group++) {
        BandGroup *restrict noise = &background->noise[group];
        for (int band = 0; band < GROUP_BANDS; band++) {
            uint32_t bits = random[band];
            bits ^= bits << 13;
            bits ^= bits >> 17;
            random[band] = bits ^= bits << 5;
            noise->re[band] = scale * (float)(int32_t)bits;
            noise->im[band] = scale * (float)(int32_t)(bits << 16);
        }
    }
}
