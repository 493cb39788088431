/* See suppress/network.h. */
#pragma once

#include <string.h>

#include "base/vec_math.h"
#include "suppress/network.h"

enum { SUMS_IN_FLIGHT = 4 };

static void run_layer(const Layer *layer, const float *inputs, float *outputs) {
    int16_t quantised[FEATURE_COUNT];
    for (int n = 0; n < layer->inputs; n++) quantised[n] = (int16_t)(inputs[n] * LAYER_INPUT_SCALE);
    for (int first = 0; first < layer->outputs; first += SUMS_IN_FLIGHT * LANES) {
        const int8_t *weights =
            &layer->weights[first / LAYER_BLOCK * LAYER_BLOCK * layer->inputs + first % LAYER_BLOCK * 2];
        ivec sums[SUMS_IN_FLIGHT] = {ivec_zero(), ivec_zero(), ivec_zero(), ivec_zero()};
        for (int input = 0; input < layer->inputs; input += 2, weights += 2 * LAYER_BLOCK)
            for (int n = 0; n < SUMS_IN_FLIGHT; n++)
                sums[n] = ivec_add_pairs(sums[n], weights + 2 * n * LANES, quantised + input);
        for (int n = 0; n < SUMS_IN_FLIGHT; n++) {
            int at = first + n * LANES;
            vec_store(outputs + at, vec_add_product(vec_load(layer->biases + at), ivec_to_vec(sums[n]),
                                                    vec_load(layer->scales + at)));
        }
    }
}

static void run_gru(const UeNetwork *network, const float *inputs, float *memory) {
    float fresh[GRU_GATES * MEMORY_UNITS], kept[GRU_GATES * MEMORY_UNITS];
    run_layer(&network->gru_input, inputs, fresh);
    run_layer(&network->gru_memory, memory, kept);
    for (int unit = 0; unit < MEMORY_UNITS; unit += LANES) {
        int update_at = MEMORY_UNITS + unit, candidate_at = 2 * MEMORY_UNITS + unit;
        vec reset = vec_sigmoid(vec_add(vec_load(fresh + unit), vec_load(kept + unit)));
        vec update = vec_sigmoid(vec_add(vec_load(fresh + update_at), vec_load(kept + update_at)));
        vec candidate = vec_tanh(vec_add_product(vec_load(fresh + candidate_at), reset, vec_load(kept + candidate_at)));
        vec_store(memory + unit, vec_toward(candidate, vec_load(memory + unit), update));
    }
}

static void finish_frame(const UeNetwork *network, NetworkState *state) {
    float summary[SUMMARY_UNITS];
    run_layer(&network->summary, state->frame, summary);
    for (int unit = 0; unit < SUMMARY_UNITS; unit += LANES)
        vec_store(summary + unit, vec_tanh(vec_load(summary + unit)));
    run_gru(network, summary, state->memory);
    run_layer(&network->context, state->memory, (float *)state->context);
    memset(state->frame, 0, sizeof state->frame);
    state->frame_hops = 0;
}

static vec run_head(const Head *head, const Features *features, const NetworkState *state, int band) {
    vec inputs[HEAD_INPUTS];
    for (int n = 0; n < BAND_FEATURES; n++) inputs[n] = vec_load(features->bands[n] + band);
    for (int n = 0; n < CONTEXT_CHANNELS; n++) inputs[BAND_FEATURES + n] = vec_load(state->context[n] + band);
    vec logit = inputs[BAND_FEATURES];
    for (int unit = 0; unit < HEAD_UNITS; unit++) {
        vec sum = vec_set(head->biases[unit]);
        for (int n = 0; n < HEAD_INPUTS; n++) sum = vec_add_product(sum, inputs[n], vec_set(head->weights[unit][n]));
        logit = vec_add_product(logit, vec_max(sum, vec_zero()), vec_set(head->output_weights[unit]));
    }
    return logit;
}

static void run_network(const UeNetwork *network, NetworkState *state, const Features *features, float *logits) {
    const float *all = (const float *)features;
    for (int n = 0; n < FEATURE_COUNT; n += LANES)
        vec_store(state->frame + n,
                  vec_add_product(vec_load(state->frame + n), vec_load(all + n), vec_set(1.0f / FRAME_HOPS)));
    if (++state->frame_hops == FRAME_HOPS) finish_frame(network, state);
    for (int band = 0; band < POOLED_BANDS; band += LANES)
        vec_store(logits + band, run_head(&network->head, features, state, band));
}
