#include "suppress/network.h"

#include <string.h>

static size_t layer_floats(int inputs, int outputs) { return (size_t)(inputs + 1) * outputs; }

static void quantise_row(const Layer *layer, int output, const float *row) {
    float largest = SILENT_POWER;
    for (int input = 0; input < layer->inputs; input++) largest = maxf(largest, fabsf(row[input]));
    layer->scales[output] = largest / INT8_MAX / LAYER_INPUT_SCALE;
    int8_t *first = &layer->weights[output / LAYER_BLOCK * LAYER_BLOCK * layer->inputs + output % LAYER_BLOCK * 2];
    for (int input = 0; input < layer->inputs; input++)
        first[input / 2 * 2 * LAYER_BLOCK + input % 2] = (int8_t)lroundf(row[input] / largest * INT8_MAX);
}

/* Reads `[output][input]` weights, then the biases. Returns what follows them. */
static const float *read_layer(Layer *layer, Arena *arena, int inputs, int outputs, const float *weights) {
    size_t count = (size_t)inputs * outputs;
    *layer = (Layer){inputs, outputs, arena_take(arena, count, 1), arena_floats(arena, outputs),
                     arena_floats(arena, outputs)};
    if (arena->failed) return weights;
    for (int output = 0; output < outputs; output++) quantise_row(layer, output, &weights[output * inputs]);
    memcpy(layer->biases, weights + count, outputs * sizeof *weights);
    return weights + count + outputs;
}

UeNetwork *ue_network_create(const float *weights, size_t count) {
    enum { GATE_UNITS = GRU_GATES * MEMORY_UNITS, CONTEXT_UNITS = CONTEXT_CHANNELS * POOLED_BANDS };
    if (count != ue_network_weight_count()) return NULL;
    Arena arena = {0};
    UeNetwork *network = arena_take(&arena, 1, sizeof *network);
    if (!network) return NULL;
    weights = read_layer(&network->summary, &arena, FEATURE_COUNT, SUMMARY_UNITS, weights);
    weights = read_layer(&network->gru_input, &arena, SUMMARY_UNITS, GATE_UNITS, weights);
    weights = read_layer(&network->gru_memory, &arena, MEMORY_UNITS, GATE_UNITS, weights);
    weights = read_layer(&network->context, &arena, MEMORY_UNITS, CONTEXT_UNITS, weights);
    memcpy(&network->head, weights, sizeof network->head);
    network->arena = arena;
    if (!arena.failed) return network;
    ue_network_destroy(network);
    return NULL;
}

size_t ue_network_weight_count(void) {
    return layer_floats(FEATURE_COUNT, SUMMARY_UNITS) + layer_floats(SUMMARY_UNITS, GRU_GATES * MEMORY_UNITS) +
           layer_floats(MEMORY_UNITS, GRU_GATES * MEMORY_UNITS) +
           layer_floats(MEMORY_UNITS, CONTEXT_CHANNELS * POOLED_BANDS) + sizeof(Head) / sizeof(float);
}

void ue_network_destroy(UeNetwork *network) {
    if (network) arena_release(&network->arena);
}
