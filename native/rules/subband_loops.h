/* Complex filters with a step size for each tap, one band a lane. */
#pragma once

#include "base/vec_math.h"
#include "rules/kernels.h"

static void rule_filter_bands(const BandGroup *taps, const BandGroup *ref, const BandValues *steps, int count,
                              BandSums *sums) {
    for (int band = 0; band < GROUP_BANDS; band += LANES) {
        vec re = vec_zero(), im = vec_zero(), energy = vec_zero(), weighted_energy = vec_zero();
        for (int i = 0; i < count; i++) {
            vec h_re = vec_load(taps[i].re + band), h_im = vec_load(taps[i].im + band);
            vec x_re = vec_load(ref[i].re + band), x_im = vec_load(ref[i].im + band), power = vec_power(x_re, x_im);
            re = vec_add(re, vec_sub_product(vec_mul(h_re, x_re), h_im, x_im));
            im = vec_add(im, vec_add_product(vec_mul(h_re, x_im), h_im, x_re));
            energy = vec_add(energy, power);
            weighted_energy = vec_add_product(weighted_energy, vec_load(steps[i].band + band), power);
        }
        vec_store(sums->estimate.re + band, re);
        vec_store(sums->estimate.im + band, im);
        vec_store(sums->energy.band + band, energy);
        vec_store(sums->weighted_energy.band + band, weighted_energy);
    }
}

static void rule_adapt_bands(BandGroup *taps, const BandGroup *ref, const BandValues *steps, int count,
                             const BandGroup *error) {
    for (int band = 0; band < GROUP_BANDS; band += LANES) {
        vec e_re = vec_load(error->re + band), e_im = vec_load(error->im + band);
        for (int i = 0; i < count; i++) {
            vec x_re = vec_load(ref[i].re + band), x_im = vec_load(ref[i].im + band);
            vec step = vec_load(steps[i].band + band);
            vec re = vec_add_product(vec_mul(e_re, x_re), e_im, x_im);
            vec im = vec_sub_product(vec_mul(e_im, x_re), e_re, x_im);
            vec_store(taps[i].re + band, vec_add_product(vec_load(taps[i].re + band), step, re));
            vec_store(taps[i].im + band, vec_add_product(vec_load(taps[i].im + band), step, im));
        }
    }
}
