/* The PoolLayer of suppress/network/network.h. Its inputs and outputs have a row of pools for each channel. */
#pragma once

#include "base/vec_math.h"
#include "suppress/network/network.h"

enum { POOL_VECTORS = 2, FIRST_POOL_AT = PAIR * MAX_LANES, PAIRED_ROW = FIRST_POOL_AT + PAIR * POOLS };

/* Inputs in 16 bits, two channels to a row. Between the rows there is room for a neighbour that is zero. */
typedef struct {
    _Alignas(GROUP_BYTES) int16_t values[MAX_POOL_INPUTS / PAIR * PAIRED_ROW + FIRST_POOL_AT];
    int rows;
    float scale;
} PairedInputs;

static inline float largest_magnitude(const float *values, int count) {
    enum { SIDE_BY_SIDE = 4 };
    vec largest[SIDE_BY_SIDE] = {vec_zero(), vec_zero(), vec_zero(), vec_set(SILENT_POWER)};
    for (int at = 0; at < count; at += SIDE_BY_SIDE * LANES)
        for (int n = 0; n < SIDE_BY_SIDE; n++)
            largest[n] = vec_max(largest[n], vec_abs(vec_load(values + at + n * LANES)));
    return vec_largest(vec_max(vec_max(largest[0], largest[1]), vec_max(largest[2], largest[3])));
}

static inline void pair_inputs(PairedInputs *paired, const float *inputs, int channels, int pools) {
    float largest = largest_magnitude(inputs, channels * pools), gain = INT16_MAX / largest;
    paired->rows = channels / PAIR;
    paired->scale = largest / INT16_MAX;
    int16_t *row = paired->values + FIRST_POOL_AT;
    for (int channel = 0; channel < channels; channel += PAIR, row += PAIRED_ROW, inputs += PAIR * pools) {
        for (int pool = 0; pool < pools; pool += LANES)
            vec_store_pairs(row + PAIR * pool, vec_scale(vec_load(inputs + pool), gain),
                            vec_scale(vec_load(inputs + pools + pool), gain));
        for (int n = 0; n < PAIR; n++) row[n - PAIR] = row[PAIR * pools + n] = 0;
    }
}

/* One block of outputs, for the pools of one or two vectors. Each value that is loaded serves several sums. */
static inline void run_pool_block(const PoolLayer *layer, int first, const PairedInputs *inputs, int pool, int reach,
                                  float *outputs, int pools) {
    int vectors = mini(pools / LANES, POOL_VECTORS);
    const int16_t *weights = &layer->weights[first * layer->inputs];
    pvec sums[POOL_BLOCK][POOL_VECTORS];
    for (int n = 0; n < POOL_BLOCK; n++) sums[n][0] = sums[n][1] = pvec_zero();
    for (int neighbour = pool - reach; neighbour <= pool + reach; neighbour++) {
        const int16_t *values = inputs->values + FIRST_POOL_AT + PAIR * neighbour;
        for (int row = 0; row < inputs->rows; row++, values += PAIRED_ROW, weights += PAIR * POOL_BLOCK)
            for (int n = 0; n < POOL_BLOCK; n++)
                for (int v = 0; v < vectors; v++)
                    sums[n][v] = pvec_add_pairs(sums[n][v], values + PAIR * v * LANES, weights + PAIR * n);
    }
    for (int n = 0; n < POOL_BLOCK; n++) {
        vec bias = vec_set(layer->biases[first + n]), scale = vec_set(layer->scales[first + n] * inputs->scale);
        for (int v = 0; v < vectors; v++)
            vec_store(&outputs[(first + n) * pools + pool + v * LANES],
                      vec_add_product(bias, pvec_to_vec(sums[n][v]), scale));
    }
}

/* For the lowest `pools`. Each one's inputs are the channels of all pools within `reach` of it, the lowest first. */
static inline void run_pool_rows(const PoolLayer *layer, const float *inputs, float *outputs, int pools, int reach) {
    PairedInputs paired;
    pair_inputs(&paired, inputs, layer->inputs / (2 * reach + 1), pools);
    for (int first = 0; first < layer->outputs; first += POOL_BLOCK)
        for (int pool = 0; pool < pools; pool += POOL_VECTORS * LANES)
            run_pool_block(layer, first, &paired, pool, reach, outputs, pools);
}

static void run_pool_layer(const PoolLayer *layer, const float *inputs, float *outputs) {
    run_pool_rows(layer, inputs, outputs, POOLS, 0);
}

static void run_mixing_layer(const PoolLayer *layer, const float *inputs, float *outputs) {
    run_pool_rows(layer, inputs, outputs, POOLS, NEIGHBOURHOOD / 2);
}
