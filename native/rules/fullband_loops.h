/* A full-band rule makes two passes a sample: one takes every sum that the step needs, the other takes the step and
 * every norm that the next gains need. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/vec_math.h"
#include "rules/kernels.h"

static TapSums rule_filter(const float *taps, const float *ref, int count) {
    vec estimate = vec_zero(), energy = vec_zero();
    for (int i = 0; i < count; i += LANES) {
        vec x = vec_load(ref + i);
        estimate = vec_add_product(estimate, vec_load(taps + i), x);
        energy = vec_add_product(energy, x, x);
    }
    return (TapSums){.estimate = vec_sum(estimate), .energy = vec_sum(energy)};
}

static void rule_adapt(float *taps, const float *ref, float step, int count) {
    for (int i = 0; i < count; i += LANES)
        vec_store(taps + i, vec_add_product(vec_load(taps + i), vec_set(step), vec_load(ref + i)));
}

static inline TapSums sums_with_gains(const float *taps, const float *ref, float floor, float beta, bool mu_law,
                                      float *weighted_ref, int count) {
    vec estimate = vec_zero(), energy = vec_zero(), weighted_energy = vec_zero(), gain_sum = vec_zero();
    for (int i = 0; i < count; i += LANES) {
        vec h = vec_load(taps + i), x = vec_load(ref + i), size = vec_abs(h);
        if (mu_law) size = vec_log(vec_add_product(vec_set(1), vec_set(beta), size));
        vec gain = vec_max(size, vec_set(floor)), weighted = vec_mul(gain, x);
        vec_store(weighted_ref + i, weighted);
        estimate = vec_add_product(estimate, h, x);
        energy = vec_add_product(energy, x, x);
        weighted_energy = vec_add_product(weighted_energy, weighted, x);
        gain_sum = vec_add(gain_sum, gain);
    }
    return (TapSums){vec_sum(estimate), vec_sum(energy), vec_sum(weighted_energy), vec_sum(gain_sum)};
}

/* Two calls with constants, so that the compiler makes two loops without a branch. */
static TapSums rule_filter_with_gains(const float *taps, const float *ref, float floor, float beta, float *weighted_ref,
                                      int count) {
    if (beta > 0) return sums_with_gains(taps, ref, floor, beta, true, weighted_ref, count);
    return sums_with_gains(taps, ref, floor, beta, false, weighted_ref, count);
}

static TapNorms rule_adapt_with_gains(float *taps, const float *ref, const float *weighted_ref, float equal_step,
                                      float gain_step, int count) {
    vec largest = vec_zero(), sum = vec_zero(), energy = vec_zero();
    for (int i = 0; i < count; i += LANES) {
        vec h = vec_add_product(vec_load(taps + i), vec_set(equal_step), vec_load(ref + i));
        h = vec_add_product(h, vec_set(gain_step), vec_load(weighted_ref + i));
        vec_store(taps + i, h);
        largest = vec_max(largest, vec_abs(h));
        sum = vec_add(sum, vec_abs(h));
        energy = vec_add_product(energy, h, h);
    }
    return (TapNorms){vec_largest(largest), vec_sum(sum), vec_sum(energy)};
}

static void rule_project(const float *matrix, int rows, const float *vector, int count, float *product) {
    for (int first = 0; first < rows; first += ROWS_AT_ONCE) {
        const float *block = matrix + (size_t)first * count;
        vec sums[ROWS_AT_ONCE];
        for (int row = 0; row < ROWS_AT_ONCE; row++) sums[row] = vec_zero();
        for (int i = 0; i < count; i += LANES)
            for (int row = 0; row < ROWS_AT_ONCE; row++)
                sums[row] = vec_add_product(sums[row], vec_load(block + (size_t)row * count + i), vec_load(vector + i));
        for (int row = 0; row < ROWS_AT_ONCE; row++) product[first + row] = vec_sum(sums[row]);
    }
}
