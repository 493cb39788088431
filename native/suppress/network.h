/* The neural suppressor. A recurrent layer listens to all features every 16 ms and gives each band a context. A small
 * head, the same for all bands, turns that and the band's own features into its gain every hop.
 *
 * tools/training/model.py is the same network, and sets the order of the weights. */
#pragma once

#include "suppress/features.h"

enum {
    FRAME_HOPS = 4,
    SUMMARY_UNITS = 128,
    MEMORY_UNITS = 128,
    GRU_GATES = 3, /* reset, update, candidate */
    CONTEXT_CHANNELS = 4,
    HEAD_INPUTS = BAND_FEATURES + CONTEXT_CHANNELS,
    HEAD_UNITS = 16,
    LAYER_BLOCK = 64, /* outputs whose weights lie together */
};

/* 16-bit inputs reach from -4 to 4. */
#define LAYER_INPUT_SCALE 8000.0f

/* Weights of 8 bits, so that all layers stay in the cache beside the filters. */
typedef struct {
    int inputs, outputs;
    int8_t *weights; /* [block][pair of inputs][output in the block][2] */
    float *scales;   /* by output, for the inputs' scale too */
    float *biases;
} Layer;

typedef struct {
    float weights[HEAD_UNITS][HEAD_INPUTS];
    float biases[HEAD_UNITS];
    float output_weights[HEAD_UNITS];
} Head;

struct UeNetwork {
    Arena arena;
    Layer summary, gru_input, gru_memory, context;
    Head head;
};

/* Starts as zeros. */
typedef struct NetworkState {
    float frame[FEATURE_COUNT]; /* the features' mean over the hops so far */
    float memory[MEMORY_UNITS];
    PooledValues context[CONTEXT_CHANNELS];
    int frame_hops;
} NetworkState;
