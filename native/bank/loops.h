/* See bank/filter_bank.h. */
#pragma once

#include "bank/filter_bank.h"
#include "bank/kernels.h"
#include "bank/transform_loops.h"

static void fold(const float *span, const float *window, float *frame, int length) {
    for (int n = 0; n < length; n += LANES) {
        vec sum = vec_mul(vec_load(span + n), vec_load(window + n));
        for (int lap = 1; lap < SPAN_HOPS / 2; lap++)
            sum = vec_add_product(sum, vec_load(span + lap * length + n), vec_load(window + lap * length + n));
        vec_store(frame + n, sum);
    }
}

static void analyse(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups) {
    Transform transform = bank->transform; /* a copy stays in registers, whatever is stored meanwhile */
    fold(span, bank->analysis_window, bank->frame, 2 * bank->hop);
    transform_forward(&transform, bank->frame, spectrum, groups);
}

static void overlap_add(const float *frame, const float *window, float *span, int hop) {
    for (int n = 0; n < hop; n += LANES)
        for (int part = 0; part < SPAN_HOPS; part++) {
            int at = part * hop + n;
            vec earlier = part + 1 < SPAN_HOPS ? vec_load(span + at + hop) : vec_zero();
            vec_store(span + at, vec_add_product(earlier, vec_load(frame + part % 2 * hop + n), vec_load(window + at)));
        }
}

static void synthesise(const FilterBank *bank, const BandGroup *spectrum, float *span) {
    Transform transform = bank->transform;
    transform_inverse(&transform, spectrum, bank->frame);
    overlap_add(bank->frame, bank->synthesis_window, span, bank->hop);
}

/* `count` is a multiple of MAX_LANES. */
static Moments moments(const float *values, int count) {
    vec sum = vec_zero(), square_sum = vec_zero();
    for (const float *end = values + count; values < end; values += GROUP_BANDS) {
        vec group = vec_load(values), squares = vec_mul(group, group); /* apart, so that no group waits for the last */
        for (int lane = LANES; lane < GROUP_BANDS; lane += LANES) {
            vec value = vec_load(values + lane);
            group = vec_add(group, value);
            squares = vec_add_product(squares, value, value);
        }
        sum = vec_add(sum, group);
        square_sum = vec_add(square_sum, squares);
    }
    return (Moments){vec_sum(sum), vec_sum(square_sum)};
}

static float dot(const float *a, const float *b, int count) {
    vec sums[GROUP_VECTORS];
    for (int n = 0; n < GROUP_VECTORS; n++) sums[n] = vec_zero();
    for (const float *end = a + count; a < end; a += GROUP_BANDS, b += GROUP_BANDS)
        for (int n = 0; n < GROUP_VECTORS; n++)
            sums[n] = vec_add_product(sums[n], vec_load(a + n * LANES), vec_load(b + n * LANES));
    for (int n = 1; n < GROUP_VECTORS; n++) sums[0] = vec_add(sums[0], sums[n]);
    return vec_sum(sums[0]);
}

static const BankKernels BANK_KERNELS = {
    .analyse = analyse,
    .synthesise = synthesise,
    .moments = moments,
    .dot = dot,
};
