/* The Layer of suppress/network/network.h, and what is done between layers. */
#pragma once

#include "base/vec_math.h"
#include "suppress/network/network.h"

enum { SUMS_IN_FLIGHT = LAYER_BLOCK / LANES < 8 ? LAYER_BLOCK / LANES : 8 };

static void run_layer(const Layer *layer, const float *inputs, float *outputs) {
    uint8_t bytes[WHOLE_INPUTS];
    for (int n = 0, count = layer->inputs; n < count; n++)
        bytes[n] = (uint8_t)(inputs[n] * INPUT_STEPS + (INPUT_ZERO + 0.5f));
    for (int first = 0; first < layer->outputs; first += SUMS_IN_FLIGHT * LANES) {
        const int8_t *weights =
            &layer->weights[first / LAYER_BLOCK * LAYER_BLOCK * layer->inputs + first % LAYER_BLOCK * QUAD];
        ivec sums[SUMS_IN_FLIGHT];
        for (int n = 0; n < SUMS_IN_FLIGHT; n++) sums[n] = ivec_zero();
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
