/* The neural suppressor. It works at three scales:
 *
 *   every frame, for each pool   a few layers that all pools share, with a look at the neighbours and a short memory
 *   every frame, for the whole   a recurrent layer between those, which hears all pools and tells each what goes on
 *   every hop, for each pool     a small head, which turns that context and the newest features into the gains
 *
 * tools/training/shipped/model.py is the same network, and sets the order of the weights. */
#pragma once

#include "suppress/features.h"

/* The network decides twice: how to remove the echo alone, and the noise with it. */
typedef enum { AIM_ECHO, AIM_NOISE, AIMS } Aim;

enum {
    CHANNELS = 32, /* of each pool */
    NARROW_CHANNELS = 8,
    NEIGHBOURHOOD = 3,
    FIRST_CUE = NARROW_CHANNELS * POOLS,
    WHOLE_INPUTS = FIRST_CUE + CUES,
    WHOLE_UNITS = 128,
    GRU_GATES = 3, /* reset, update, candidate */
    HEAD_UNITS = 16,
    TAP_CHANNELS = AIMS * DEEP_TAPS * 2,
    LAYER_BLOCK = 64, /* outputs of a Layer whose weights lie together */
    POOL_BLOCK = 4,   /* and of a PoolLayer */
    PAIR = 2,
    QUAD = 4,
    MAX_POOL_INPUTS = CHANNELS + HARMONIC_FEATURES,
};

/* A Layer's inputs lie between -1 and 1, and are bytes about this zero. The cues reach further, and are shrunk. */
enum { INPUT_ZERO = 128, INPUT_STEPS = 127, LARGEST_CUE = 3 };

/* Weights of 8 bits, so that all layers stay in the cache beside the filters. */
typedef struct {
    int inputs, outputs;
    int8_t *weights; /* [block][quad of inputs][output in the block][input in the quad] */
    float *scales;   /* by output, for the inputs' scale too */
    float *biases;   /* less what INPUT_ZERO adds */
} Layer;

/* The same weights for every pool, of 16 bits. So are the inputs, once the largest has been scaled to INT16_MAX. */
typedef struct {
    int inputs, outputs;
    int16_t *weights; /* [block][pair of inputs][output in the block][input in the pair] */
    float *scales;    /* by output */
    float *biases;
} PoolLayer;

struct UeNetwork {
    _Alignas(GROUP_BYTES) PooledValues place[CHANNELS]; /* tells each pool where it lies */
    Arena arena;
    PoolLayer encoder, first_mix, narrow;
    Layer summary, gru_input, gru_memory, spread;
    PoolLayer widen, share, value, second_mix, context, taps, head;
    float output[AIMS][HEAD_UNITS];
    float speaking[WHOLE_UNITS + 1];
};

/* What the network says in one hop. Only the logits change within a frame. */
typedef struct {
    PooledValues logits[AIMS];       /* of the gains */
    BandGroup taps[AIMS][DEEP_TAPS]; /* for the lowest bands; see apply_gains */
    float speaking;                  /* the logit of the near end's speaking */
} Decisions;

/* Starts as zeros. */
typedef struct NetworkState {
    _Alignas(GROUP_BYTES) PooledValues pool_memory[CHANNELS];
    PooledValues context[HEAD_UNITS + POOL_BLOCK]; /* for the head's units, then for each aim's logit */
    float whole_memory[WHOLE_UNITS];
} NetworkState;
