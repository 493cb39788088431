/* See suppress/network/network.h. `state` in the functions' arguments is one row of all pools for each channel. */
#pragma once

#include <string.h>

#include "suppress/network/layer_loops.h"
#include "suppress/network/pool_layer_loops.h"

enum { STATE_VALUES = CHANNELS * POOLS, NARROW_VALUES = NARROW_CHANNELS * POOLS };

static void encode(const UeNetwork *network, const FrameFeatures *frame, float *state) {
    _Alignas(GROUP_BYTES) PooledValues inputs[BAND_FEATURES + HARMONIC_FEATURES] = {0};
    _Alignas(GROUP_BYTES) float added[STATE_VALUES];
    memcpy(inputs, frame->mean.bands, sizeof frame->mean.bands);
    for (int n = 0; n < HARMONIC_FEATURES; n++)
        memcpy(inputs[BAND_FEATURES + n], (const GroupValues *)&frame->harmonics + n, sizeof(GroupValues));
    run_pool_layer(&network->encoder, (const float *)inputs, state);
    add_to(state, (const float *)network->place, STATE_VALUES);
    rectify(state, STATE_VALUES);
    run_mixing_layer(&network->first_mix, state, added);
    rectify(added, STATE_VALUES);
    add_to(state, added, STATE_VALUES);
}

static void run_gru(const UeNetwork *network, const float *inputs, float *memory) {
    float fresh[GRU_GATES * WHOLE_UNITS], kept[GRU_GATES * WHOLE_UNITS];
    run_layer(&network->gru_input, inputs, fresh);
    run_layer(&network->gru_memory, memory, kept);
    for (int unit = 0; unit < WHOLE_UNITS; unit += LANES) {
        int update_at = WHOLE_UNITS + unit, candidate_at = 2 * WHOLE_UNITS + unit;
        vec reset = vec_sigmoid(vec_add(vec_load(fresh + unit), vec_load(kept + unit)));
        vec update = vec_sigmoid(vec_add(vec_load(fresh + update_at), vec_load(kept + update_at)));
        vec candidate = vec_tanh(vec_add_product(vec_load(fresh + candidate_at), reset, vec_load(kept + candidate_at)));
        vec_store(memory + unit, vec_toward(candidate, vec_load(memory + unit), update));
    }
}

static void hear_whole(const UeNetwork *network, const float *cues, float *memory, float *state) {
    _Alignas(GROUP_BYTES) float narrow[WHOLE_INPUTS], summary[WHOLE_UNITS], added[STATE_VALUES];
    run_pool_layer(&network->narrow, state, narrow);
    squash(narrow, NARROW_VALUES);
    for (int cue = 0; cue < CUES; cue++) narrow[FIRST_CUE + cue] = clampf(cues[cue] / LARGEST_CUE, -1, 1);
    run_layer(&network->summary, narrow, summary);
    squash(summary, WHOLE_UNITS);
    run_gru(network, summary, memory);
    run_layer(&network->spread, memory, narrow);
    run_pool_layer(&network->widen, narrow, added);
    add_to(state, added, STATE_VALUES);
}

/* Each channel of a pool's memory is a running mean, which chooses its own pace. */
static void remember(const UeNetwork *network, float *memory, float *state) {
    _Alignas(GROUP_BYTES) float shares[STATE_VALUES], values[STATE_VALUES];
    run_pool_layer(&network->share, state, shares);
    run_pool_layer(&network->value, state, values);
    for (int n = 0; n < STATE_VALUES; n += LANES)
        vec_store(memory + n, vec_toward(vec_load(memory + n), vec_rectify(vec_load(values + n)),
                                         vec_sigmoid(vec_load(shares + n))));
    run_mixing_layer(&network->second_mix, memory, values);
    add_to(state, values, STATE_VALUES);
    rectify(state, STATE_VALUES);
}

static void decide_taps(const UeNetwork *network, const FrameFeatures *frame, const float *state, float *taps) {
    _Alignas(GROUP_BYTES) GroupValues inputs[CHANNELS + HARMONIC_FEATURES];
    for (int n = 0; n < CHANNELS; n++) memcpy(inputs[n], &state[n * POOLS], sizeof(GroupValues));
    memcpy(inputs + CHANNELS, &frame->harmonics, sizeof frame->harmonics);
    run_pool_rows(&network->taps, (const float *)inputs, taps, GROUP_BANDS, 0);
}

static float decide_speaking(const UeNetwork *network, const float *memory) {
    vec sum = vec_zero();
    for (int unit = 0; unit < WHOLE_UNITS; unit += LANES)
        sum = vec_add_product(sum, vec_load(memory + unit), vec_load(network->speaking + unit));
    return vec_sum(sum) + network->speaking[WHOLE_UNITS];
}

static void run_frame(const UeNetwork *network, NetworkState *kept, const FrameFeatures *frame, Decisions *decisions) {
    _Alignas(GROUP_BYTES) float state[STATE_VALUES];
    encode(network, frame, state);
    hear_whole(network, frame->mean.cues, kept->whole_memory, state);
    remember(network, (float *)kept->pool_memory, state);
    run_pool_layer(&network->context, state, (float *)kept->context);
    decide_taps(network, frame, state, (float *)decisions->taps);
    decisions->speaking = decide_speaking(network, kept->whole_memory);
}

static void run_hop(const UeNetwork *network, const NetworkState *kept, const Features *features,
                    Decisions *decisions) {
    _Alignas(GROUP_BYTES) PooledValues units[HEAD_UNITS];
    run_pool_layer(&network->head, (const float *)features->bands, (float *)units);
    for (int pool = 0; pool < POOLS; pool += LANES) {
        vec logits[AIMS];
        for (int aim = 0; aim < AIMS; aim++) logits[aim] = vec_load(kept->context[HEAD_UNITS + aim] + pool);
        for (int unit = 0; unit < HEAD_UNITS; unit++) {
            vec value = vec_rectify(vec_add(vec_load(units[unit] + pool), vec_load(kept->context[unit] + pool)));
            for (int aim = 0; aim < AIMS; aim++)
                logits[aim] = vec_add_product(logits[aim], value, vec_set(network->output[aim][unit]));
        }
        for (int aim = 0; aim < AIMS; aim++) vec_store(decisions->logits[aim] + pool, logits[aim]);
    }
}
