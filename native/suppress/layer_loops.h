/* The two kinds of layer in suppress/network.h, and what is done between layers. */
#pragma once

#include <string.h>

#include "base/vec_math.h"
#include "suppress/network.h"

enum { SUMS_IN_FLIGHT = 4, POOL_VECTORS = 2 };

static void run_layer(const Layer *layer, const float *inputs, float *outputs) {
    uint8_t bytes[WHOLE_INPUTS];
    for (int n = 0, count = layer->inputs; n < count; n++)
        bytes[n] = (uint8_t)(inputs[n] * INPUT_STEPS + (INPUT_ZERO + 0.5f));
    for (int first = 0; first < layer->outputs; first += SUMS_IN_FLIGHT * LANES) {
        const int8_t *weights =
            &layer->weights[first / LAYER_BLOCK * LAYER_BLOCK * layer->inputs + first % LAYER_BLOCK * QUAD];
        ivec sums[SUMS_IN_FLIGHT] = {ivec_zero(), ivec_zero(), ivec_zero(), ivec_zero()};
        for (int input = 0; input < layer->inputs; input += QUAD, weights += QUAD * LAYER_BLOCK)
            for (int n = 0; n < SUMS_IN_FLIGHT; n++)
                sums[n] = ivec_add_quads(sums[n], weights + QUAD * n * LANES, bytes + input);
        for (int n = 0; n < SUMS_IN_FLIGHT; n++) {
            int at = first + n * LANES;
            vec_store(outputs + at, vec_add_product(vec_load(layer->biases + at), ivec_to_vec(sums[n]),
                                                    vec_load(layer->scales + at)));
        }
    }
}

/* One block of outputs, for the pools of one or two vectors. Each value that is loaded serves several sums. */
static inline void run_pool_block(const PoolLayer *layer, int first, const float *inputs, float *outputs, int width,
                                  int vectors) {
    const float *weights = &layer->weights[first * layer->inputs];
    vec sums[POOL_BLOCK][POOL_VECTORS];
    for (int n = 0; n < POOL_BLOCK; n++) sums[n][0] = sums[n][1] = vec_set(layer->biases[first + n]);
    for (int input = 0; input < layer->inputs; input += QUAD)
        for (int step = 0; step < QUAD; step++, weights += POOL_BLOCK, inputs += width)
            for (int n = 0; n < POOL_BLOCK; n++)
                for (int v = 0; v < vectors; v++)
                    sums[n][v] = vec_add_product(sums[n][v], vec_load(inputs + v * LANES), vec_set(weights[n]));
    for (int n = 0; n < POOL_BLOCK; n++)
        for (int v = 0; v < vectors; v++) vec_store(&outputs[(first + n) * width + v * LANES], sums[n][v]);
}

/* For the lowest `width` pools. Inputs and outputs have a row of that length for each channel. */
static inline void run_pool_rows(const PoolLayer *layer, const float *inputs, float *outputs, int width) {
    int vectors = mini(width / LANES, POOL_VECTORS);
    for (int first = 0; first < layer->outputs; first += POOL_BLOCK)
        for (int pool = 0; pool < width; pool += vectors * LANES)
            run_pool_block(layer, first, inputs + pool, outputs + pool, width, vectors);
}

static void run_pool_layer(const PoolLayer *layer, const float *inputs, float *outputs) {
    run_pool_rows(layer, inputs, outputs, POOLS);
}

/* Each pool's inputs are the channels of the pool below, its own, and those of the pool above. */
static void run_mixing_layer(const PoolLayer *layer, const float *inputs, float *outputs) {
    enum { VALUES = CHANNELS * POOLS };
    _Alignas(GROUP_BYTES) float around[NEIGHBOURHOOD][VALUES];
    memcpy(around[0] + 1, inputs, (VALUES - 1) * sizeof *inputs);
    memcpy(around[1], inputs, VALUES * sizeof *inputs);
    memcpy(around[2], inputs + 1, (VALUES - 1) * sizeof *inputs);
    for (int row = 0; row < VALUES; row += POOLS) around[0][row] = around[2][row + POOLS - 1] = 0;
    run_pool_layer(layer, (const float *)around, outputs);
}

static inline vec vec_rectify(vec a) { return vec_max(a, vec_zero()); }

static void add_to(float *sums, const float *values, int count) {
    for (int n = 0; n < count; n += LANES) vec_store(sums + n, vec_add(vec_load(sums + n), vec_load(values + n)));
}

static void rectify(float *values, int count) {
    for (int n = 0; n < count; n += LANES) vec_store(values + n, vec_rectify(vec_load(values + n)));
}

static void squash(float *values, int count) {
    for (int n = 0; n < count; n += LANES) vec_store(values + n, vec_tanh(vec_load(values + n)));
}
