/* See bank/transform.h. The columns go in pairs whose phasors are conjugate, so that their sum needs the cosine alone
 * and their difference the sine. */
#pragma once

#include "bank/transform.h"
#include "base/cvec.h"

enum {
    MIDDLE_ROW = GROUP_BANDS / 2,
    /* A group's upper half follows from its lower half, so it is computed only where one vector holds both. */
    COMPUTED_LANES = GROUP_VECTORS > 1 ? GROUP_BANDS / 2 : GROUP_BANDS,
};

/* The phasors of rows r and 16 - r differ only in the sign of the cosine, so those rows are paired too. A vector may
 * run over the end of its row, into one that is written after it. */
static void pair_rows(const Transform *transform, const float *frame) {
    int columns = 2 * transform->groups;
    for (int row = 1; row < MIDDLE_ROW; row++)
        for (int column = 0; column < columns; column += LANES) {
            vec upper = vec_load(&frame[row * columns + column]);
            vec lower = vec_load(&frame[(GROUP_BANDS - row) * columns + column]);
            vec_store(&transform->row_differences[row * columns + column], vec_sub(upper, lower));
            vec_store(&transform->row_sums[row * columns + column], vec_add(upper, lower));
        }
}

static inline cvec forward_rows(const Transform *transform, const float *frame, int column, int lane) {
    const TransformTables *tables = &transform->forward;
    int columns = 2 * transform->groups;
    vec middle = vec_set(frame[MIDDLE_ROW * columns + column]);
    cvec sum = {vec_set(frame[column]), vec_mul(vec_load(tables->rows[MIDDLE_ROW].im + lane), middle)};
    for (int row = 1; row < MIDDLE_ROW; row++) {
        cvec phasor = cvec_load(&tables->rows[row], lane);
        sum.re = vec_add_product(sum.re, phasor.re, vec_set(transform->row_differences[row * columns + column]));
        sum.im = vec_add_product(sum.im, phasor.im, vec_set(transform->row_sums[row * columns + column]));
    }
    return cvec_mul(sum, cvec_load(&tables->twiddles[column], lane));
}

/* The same sums give output k, which is group k, and output -k, which is group k - 1 mirrored. */
static void forward_columns(const Transform *transform, BandGroup *spectrum, int groups, int lane) {
    enum { OUTPUT_STEP = 2 * COMPUTED_LANES / GROUP_BANDS };
    int pairs = transform->groups;
    const BandGroup *sums = transform->scratch, *differences = sums + pairs;
    for (int output = OUTPUT_STEP - 1; output <= groups; output += OUTPUT_STEP) {
        const Complex *phasors = &transform->forward.columns[output * pairs];
        cvec cosines = cvec_load(output % 2 ? differences : sums, lane), sines = cvec_zero();
        for (int pair = 1; pair < pairs; pair++) {
            cosines = cvec_add_scaled(cosines, cvec_load(&sums[pair], lane), vec_set(phasors[pair].re));
            sines = cvec_add_scaled(sines, cvec_load(&differences[pair], lane), vec_set(phasors[pair].im));
        }
        cvec own = {vec_sub(cosines.re, sines.im), vec_add(cosines.im, sines.re)};
        cvec mirrored = {vec_reverse(vec_add(cosines.re, sines.im)), vec_reverse(vec_sub(sines.re, cosines.im))};
        if (output < groups) cvec_store(&spectrum[output], lane, own);
        if (output > 0) cvec_store(&spectrum[output - 1], GROUP_BANDS - LANES - lane, mirrored);
    }
}

/* Column c goes with column -c, and the first with the middle one. */
static void transform_forward(const Transform *transform, const float *frame, BandGroup *spectrum, int groups) {
    int pairs = transform->groups;
    pair_rows(transform, frame);
    for (int lane = 0; lane < COMPUTED_LANES; lane += LANES) {
        for (int pair = 0; pair < pairs; pair++) {
            cvec left = forward_rows(transform, frame, pair, lane);
            cvec right = forward_rows(transform, frame, pair ? 2 * pairs - pair : pairs, lane);
            cvec_store(&transform->scratch[pair], lane, cvec_add(left, right));
            cvec_store(&transform->scratch[pairs + pair], lane, cvec_sub(left, right));
        }
        forward_columns(transform, spectrum, groups, lane);
    }
}

static inline cvec broadcast_band(const BandGroup *spectrum, unsigned band) {
    const BandGroup *group = &spectrum[band / GROUP_BANDS];
    return (cvec){vec_set(group->re[band % GROUP_BANDS]), vec_set(group->im[band % GROUP_BANDS])};
}

/* The upper half of the rows would hold the negative frequencies; taking the real part stands for them. Half a group
 * later, the odd rows have changed their sign. */
static void inverse_rows(const Transform *transform, const BandGroup *spectrum, int column, int lane) {
    const TransformTables *tables = &transform->inverse;
    int columns = 2 * transform->groups, later = lane + COMPUTED_LANES;
    cvec even = broadcast_band(spectrum, column), odd = cvec_zero();
    for (int row = 1; row < MIDDLE_ROW; row++) {
        cvec *sum = row % 2 ? &odd : &even;
        *sum = cvec_add_product(*sum, cvec_load(&tables->rows[row], lane),
                                broadcast_band(spectrum, row * columns + column));
    }
    BandGroup *result = &transform->scratch[column];
    cvec_store(result, lane, cvec_mul(cvec_add(even, odd), cvec_load(&tables->twiddles[column], lane)));
    if (later < GROUP_BANDS)
        cvec_store(result, later, cvec_mul(cvec_sub(even, odd), cvec_load(&tables->twiddles[column], later)));
}

/* The same sums give the outputs that are equally far from the frame's two ends. */
static void inverse_columns(const Transform *transform, float *frame) {
    int pairs = transform->groups;
    for (int output = 0; output <= pairs; output++) {
        const Complex *phasors = &transform->inverse.columns[output * pairs];
        vec cosines[GROUP_VECTORS], sines[GROUP_VECTORS];
        for (int n = 0; n < GROUP_VECTORS; n++) cosines[n] = sines[n] = vec_zero();
        for (int pair = 0; pair < pairs; pair++)
            for (int n = 0; n < GROUP_VECTORS; n++) {
                cvec both = cvec_load(&transform->scratch[pair], n * LANES);
                cosines[n] = vec_add_product(cosines[n], both.re, vec_set(phasors[pair].re));
                sines[n] = vec_sub_product(sines[n], both.im, vec_set(phasors[pair].im));
            }
        for (int n = 0; n < GROUP_VECTORS; n++) {
            vec_store(&frame[output * GROUP_BANDS + n * LANES], vec_add(cosines[n], sines[n]));
            if (output > 0 && output < pairs)
                vec_store(&frame[(2 * pairs - output) * GROUP_BANDS + n * LANES], vec_sub(sines[n], cosines[n]));
        }
    }
}

/* The first column goes with the last. */
static void transform_inverse(const Transform *transform, const BandGroup *spectrum, float *frame) {
    int pairs = transform->groups, columns = 2 * pairs;
    BandGroup *scratch = transform->scratch;
    for (int lane = 0; lane < COMPUTED_LANES; lane += LANES)
        for (int column = 0; column < columns; column++) inverse_rows(transform, spectrum, column, lane);
    for (int pair = 0; pair < pairs; pair++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            cvec left = cvec_load(&scratch[pair], lane), right = cvec_load(&scratch[columns - 1 - pair], lane);
            cvec_store(&scratch[pair], lane, (cvec){vec_add(left.re, right.re), vec_sub(left.im, right.im)});
        }
    inverse_columns(transform, frame);
}
