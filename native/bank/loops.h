/* See bank/filter_bank.h and bank/transform.h. The loops take two columns or outputs at a time, which halves the
 * loads and keeps independent sums in flight. */
#pragma once

#include "bank/filter_bank.h"
#include "bank/kernels.h"
#include "base/cvec.h"

enum { MIDDLE_ROW = GROUP_BANDS / 2, GROUP_VECTORS = GROUP_BANDS / LANES };

static void fold(const FilterBank *bank, const float *span) {
    int length = 2 * bank->hop;
    for (int n = 0; n < length; n += LANES) {
        vec sum = vec_zero();
        for (int lap = 0; lap < SPAN_HOPS / 2; lap++) {
            int at = n + lap * length;
            sum = vec_add_product(sum, vec_load(span + at), vec_load(bank->analysis_window + at));
        }
        vec_store(bank->frame + n, sum);
    }
}

static void store_twiddled(const Transform *transform, const TransformTables *tables, int column, int lane, cvec a) {
    cvec_store(&transform->scratch[column], lane, cvec_mul(a, cvec_load(&tables->twiddles[column], lane)));
}

/* The phasors of rows r and 16 - r differ only in the sign of the cosine. So the rows' difference, left in the first,
 * needs the cosine alone, and their sum the sine. */
static void mirror_rows(float *frame, int columns) {
    for (int row = 1; row < MIDDLE_ROW; row++) {
        float *restrict upper = &frame[row * columns], *restrict lower = &frame[(GROUP_BANDS - row) * columns];
        for (int column = 0; column < columns; column++) {
            float sum = upper[column] + lower[column];
            upper[column] -= lower[column];
            lower[column] = sum;
        }
    }
}

static void forward_rows(const Transform *transform, const float *frame) {
    const TransformTables *tables = &transform->forward;
    int columns = 2 * transform->groups;
    for (int column = 0; column < columns; column++) {
        cvec sums[GROUP_VECTORS];
        for (int n = 0; n < GROUP_VECTORS; n++) sums[n] = (cvec){vec_set(frame[column]), vec_zero()};
        for (int row = 1; row <= MIDDLE_ROW; row++) {
            vec difference = vec_set(frame[row * columns + column]);
            vec sum = vec_set(frame[(GROUP_BANDS - row) * columns + column]);
            for (int n = 0; n < GROUP_VECTORS; n++) {
                cvec phasor = cvec_load(&tables->rows[row], n * LANES);
                if (row < MIDDLE_ROW) sums[n].re = vec_add_product(sums[n].re, phasor.re, difference);
                sums[n].im = vec_add_product(sums[n].im, phasor.im, sum);
            }
        }
        for (int n = 0; n < GROUP_VECTORS; n++) store_twiddled(transform, tables, column, n * LANES, sums[n]);
    }
}

/* Columns c and -c have conjugate phasors, so that their sum needs the cosine alone and their difference the sine. */
static void forward_columns(const Transform *transform, BandGroup *spectrum, int groups, int lane) {
    int half = transform->groups, columns = 2 * half;
    BandGroup *scratch = transform->scratch;
    for (int column = 1; column < half; column++) {
        cvec a = cvec_load(&scratch[column], lane), b = cvec_load(&scratch[columns - column], lane);
        cvec_store(&scratch[column], lane, cvec_add(a, b));
        cvec_store(&scratch[columns - column], lane, cvec_sub(a, b));
    }
    for (int output = 0; output < groups; output++) {
        const Complex *phasors = &transform->forward.columns[output * columns];
        cvec cosines =
            cvec_add_scaled(cvec_load(scratch, lane), cvec_load(&scratch[half], lane), vec_set(phasors[half].re));
        cvec sines = cvec_zero();
        for (int column = 1; column < half; column++) {
            cosines = cvec_add_scaled(cosines, cvec_load(&scratch[column], lane), vec_set(phasors[column].re));
            sines = cvec_add_scaled(sines, cvec_load(&scratch[columns - column], lane), vec_set(phasors[column].im));
        }
        cvec_store(&spectrum[output], lane, (cvec){vec_sub(cosines.re, sines.im), vec_add(cosines.im, sines.re)});
    }
}

static void analyse(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups) {
    fold(bank, span);
    mirror_rows(bank->frame, 2 * bank->groups);
    forward_rows(&bank->transform, bank->frame);
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) forward_columns(&bank->transform, spectrum, groups, lane);
}

static cvec broadcast_band(const BandGroup *spectrum, unsigned band) {
    const BandGroup *group = &spectrum[band / GROUP_BANDS];
    return (cvec){vec_set(group->re[band % GROUP_BANDS]), vec_set(group->im[band % GROUP_BANDS])};
}

/* The upper half of the rows would hold the negative frequencies; taking the real part stands for them. */
static void inverse_rows(const Transform *transform, const BandGroup *spectrum, int lane) {
    const TransformTables *tables = &transform->inverse;
    int columns = 2 * transform->groups;
    for (int column = 0; column < columns; column += 2) {
        cvec left = cvec_zero(), right = cvec_zero();
        for (int row = 0; row < GROUP_BANDS / 2; row++) {
            cvec phasor = cvec_load(&tables->rows[row], lane);
            left = cvec_add_product(left, phasor, broadcast_band(spectrum, row * columns + column));
            right = cvec_add_product(right, phasor, broadcast_band(spectrum, row * columns + column + 1));
        }
        store_twiddled(transform, tables, column, lane, left);
        store_twiddled(transform, tables, column + 1, lane, right);
    }
}

/* Half a frame later each column has turned by a quarter, the even ones forwards and the odd ones back. */
static void inverse_columns(const Transform *transform, float *frame, int lane) {
    int half = transform->groups, columns = 2 * half;
    for (int output = 0; output < half; output++) {
        const Complex *phasors = &transform->inverse.columns[output * columns];
        cvec even = cvec_zero(), odd = cvec_zero();
        for (int column = 0; column < columns; column += 2) {
            even = cvec_add_product(even, cvec_load(&transform->scratch[column], lane), cvec_set(phasors[column]));
            odd =
                cvec_add_product(odd, cvec_load(&transform->scratch[column + 1], lane), cvec_set(phasors[column + 1]));
        }
        vec_store(&frame[output * GROUP_BANDS + lane], vec_add(even.re, odd.re));
        vec_store(&frame[(output + half) * GROUP_BANDS + lane], vec_sub(odd.im, even.im));
    }
}

static void overlap_add(const FilterBank *bank, float *span) {
    int hop = bank->hop;
    for (int part = 0; part < SPAN_HOPS; part++) {
        const float *frame = &bank->frame[part % 2 * hop], *window = &bank->synthesis_window[part * hop];
        float *sums = &span[part * hop];
        for (int n = 0; n < hop; n += LANES) {
            vec earlier = part + 1 < SPAN_HOPS ? vec_load(sums + hop + n) : vec_zero();
            vec_store(sums + n, vec_add_product(earlier, vec_load(frame + n), vec_load(window + n)));
        }
    }
}

static void synthesise(const FilterBank *bank, const BandGroup *spectrum, float *span) {
    for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
        inverse_rows(&bank->transform, spectrum, lane);
        inverse_columns(&bank->transform, bank->frame, lane);
    }
    overlap_add(bank, span);
}

static Moments moments(const float *values, int count) {
    vec sum = vec_zero(), square_sum = vec_zero();
    for (int n = 0; n < count; n += LANES) {
        vec value = vec_load(values + n);
        sum = vec_add(sum, value);
        square_sum = vec_add_product(square_sum, value, value);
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
