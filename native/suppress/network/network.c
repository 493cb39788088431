#include "suppress/network/network.h"

#include <string.h>

/* Hands out the weights in their order. With none, it only counts them. */
typedef struct {
    const float *weights;
    size_t count;
    Arena *arena;
} Reader;

static const float *take(Reader *reader, int count) {
    reader->count += count;
    return reader->weights && !reader->arena->failed ? reader->weights + reader->count - count : NULL;
}

static void read_floats(Reader *reader, float *floats, int count) {
    const float *weights = take(reader, count);
    if (weights) memcpy(floats, weights, count * sizeof *floats);
}

/* Two neighbouring weights together stay within 8 bits, as ivec_add_quads needs. */
static void quantise_row(const Layer *layer, int output, const float *row) {
    float largest = SILENT_POWER;
    for (int input = 0; input < layer->inputs; input += 2)
        largest = maxf(largest, fabsf(row[input]) + fabsf(row[input + 1]));
    layer->scales[output] = largest / INT8_MAX / INPUT_STEPS;
    int8_t *first = &layer->weights[output / LAYER_BLOCK * LAYER_BLOCK * layer->inputs + output % LAYER_BLOCK * QUAD];
    for (int input = 0; input < layer->inputs; input++) {
        int8_t weight = (int8_t)lroundf(row[input] / largest * INT8_MAX);
        first[input / QUAD * QUAD * LAYER_BLOCK + input % QUAD] = weight;
        layer->biases[output] -= (float)(INPUT_ZERO * weight) * layer->scales[output];
    }
}

/* Both kinds of layer are stored as `[output][input]` weights, then the biases. */
static Layer read_matrix(Reader *reader, int inputs, int outputs) {
    Layer layer = {.inputs = inputs, .outputs = outputs};
    if (reader->weights) {
        layer.weights = arena_take(reader->arena, (size_t)inputs * outputs, 1);
        layer.scales = arena_floats(reader->arena, outputs);
        layer.biases = arena_floats(reader->arena, outputs);
    }
    const float *rows = take(reader, inputs * outputs);
    for (int output = 0; rows && output < outputs; output++) {
        float row[WHOLE_INPUTS];
        for (int input = 0; input < inputs; input++) row[input] = *rows++ * (input < FIRST_CUE ? 1 : LARGEST_CUE);
        quantise_row(&layer, output, row);
    }
    return layer;
}

static void read_biases(Reader *reader, const Layer *layer) {
    const float *biases = take(reader, layer->outputs);
    for (int output = 0; biases && output < layer->outputs; output++) layer->biases[output] += biases[output];
}

static Layer read_layer(Reader *reader, int inputs, int outputs) {
    Layer layer = read_matrix(reader, inputs, outputs);
    read_biases(reader, &layer);
    return layer;
}

static void read_gru(Reader *reader, Layer *input, Layer *memory) {
    *input = read_matrix(reader, WHOLE_UNITS, GRU_GATES * WHOLE_UNITS);
    *memory = read_matrix(reader, WHOLE_UNITS, GRU_GATES * WHOLE_UNITS);
    read_biases(reader, input);
    read_biases(reader, memory);
}

/* As finely as lets the sum fit 32 bits, whatever the inputs. */
static void quantise_pool_row(const PoolLayer *layer, int output, const float *row) {
    float largest = SILENT_POWER, sum = 0;
    for (int input = 0; input < layer->inputs; input++) {
        largest = maxf(largest, fabsf(row[input]));
        sum += fabsf(row[input]);
    }
    layer->scales[output] = maxf(largest / INT16_MAX, sum / (float)(UINT16_MAX - layer->inputs));
    int16_t *first = &layer->weights[output / POOL_BLOCK * POOL_BLOCK * layer->inputs + output % POOL_BLOCK * PAIR];
    for (int input = 0; input < layer->inputs; input++)
        first[input / PAIR * PAIR * POOL_BLOCK + input % PAIR] = (int16_t)lroundf(row[input] / layer->scales[output]);
}

static PoolLayer read_pool_layer(Reader *reader, int inputs, int outputs) {
    PoolLayer layer = {.inputs = inputs, .outputs = round_up(outputs, POOL_BLOCK)};
    if (reader->weights) {
        layer.weights = arena_take(reader->arena, (size_t)inputs * layer.outputs, sizeof(int16_t));
        layer.scales = arena_floats(reader->arena, layer.outputs);
        layer.biases = arena_floats(reader->arena, layer.outputs);
    }
    const float *rows = take(reader, inputs * outputs);
    for (int output = 0; rows && output < outputs; output++) quantise_pool_row(&layer, output, &rows[output * inputs]);
    read_floats(reader, layer.biases, outputs);
    return layer;
}

static void read_network(Reader *reader, UeNetwork *network) {
    read_floats(reader, (float *)network->place, CHANNELS * POOLS);
    network->encoder = read_pool_layer(reader, BAND_FEATURES + HARMONIC_FEATURES, CHANNELS);
    network->first_mix = read_pool_layer(reader, NEIGHBOURHOOD * CHANNELS, CHANNELS);
    network->narrow = read_pool_layer(reader, CHANNELS, NARROW_CHANNELS);
    network->summary = read_layer(reader, WHOLE_INPUTS, WHOLE_UNITS);
    read_gru(reader, &network->gru_input, &network->gru_memory);
    network->spread = read_layer(reader, WHOLE_UNITS, NARROW_CHANNELS * POOLS);
    network->widen = read_pool_layer(reader, NARROW_CHANNELS, CHANNELS);
    network->share = read_pool_layer(reader, CHANNELS, CHANNELS);
    network->value = read_pool_layer(reader, CHANNELS, CHANNELS);
    network->second_mix = read_pool_layer(reader, NEIGHBOURHOOD * CHANNELS, CHANNELS);
    network->context = read_pool_layer(reader, CHANNELS, HEAD_UNITS + AIMS);
    network->taps = read_pool_layer(reader, CHANNELS + HARMONIC_FEATURES, TAP_CHANNELS);
    network->head = read_pool_layer(reader, BAND_FEATURES, HEAD_UNITS);
    read_floats(reader, (float *)network->output, AIMS * HEAD_UNITS);
    read_floats(reader, network->speaking, WHOLE_UNITS + 1);
}

size_t ue_network_weight_count(void) {
    Reader counter = {.weights = NULL};
    UeNetwork unused;
    read_network(&counter, &unused);
    return counter.count;
}

UeNetwork *ue_network_create(const float *weights, size_t count) {
    if (count != ue_network_weight_count()) return NULL;
    Arena arena = {0};
    UeNetwork *network = arena_take(&arena, 1, sizeof *network);
    if (!network) return NULL;
    read_network(&(Reader){.weights = weights, .arena = &arena}, network);
    network->arena = arena;
    if (!arena.failed) return network;
    ue_network_destroy(network);
    return NULL;
}

void ue_network_destroy(UeNetwork *network) {
    if (network) arena_release(&network->arena);
}
