#include <stdatomic.h>
#include <stdlib.h>

#include "live/pipewire_block.h"

enum { CHANNELS = 2, MAX_FRAMES = 16384 }; /* twice PipeWire's longest cycle */
enum { STREAMING = 3 };

struct UeRelay {
    UePipeWireApi api;
    void *sink;
    _Atomic(void *) output;
    _Atomic float gains[CHANNELS];
    size_t frames; /* that wait for the output */
    float samples[CHANNELS * MAX_FRAMES];
};

UeRelay *ue_relay_create(const UePipeWireApi *api, void *sink) {
    UeRelay *relay = calloc(1, sizeof *relay);
    if (!relay) return NULL;
    relay->api = *api;
    relay->sink = sink;
    ue_relay_set_gains(relay, 1, 1);
    return relay;
}

void ue_relay_destroy(UeRelay *relay) { free(relay); }

void ue_relay_set_output(UeRelay *relay, void *stream) { atomic_store(&relay->output, stream); }

void ue_relay_set_gains(UeRelay *relay, float left, float right) {
    atomic_store(&relay->gains[0], left);
    atomic_store(&relay->gains[1], right);
}

void ue_relay_process_sink(void *user_data) {
    UeRelay *relay = user_data;
    Block block = take_input_block(&relay->api, relay->sink, CHANNELS);
    relay->frames = block.frames < MAX_FRAMES ? block.frames : MAX_FRAMES;
    float gains[CHANNELS] = {atomic_load(&relay->gains[0]), atomic_load(&relay->gains[1])};
    for (size_t i = 0; block.samples && i < relay->frames * CHANNELS; i++)
        relay->samples[i] = gains[i % CHANNELS] * block.samples[i];
    return_block(&relay->api, relay->sink, block);
    void *output = atomic_load(&relay->output);
    /* PipeWire 0.3 crashes on triggering a stream that has not started yet. */
    if (output && relay->api.stream_get_state(output, NULL) == STREAMING) relay->api.stream_trigger_process(output);
}

void ue_relay_process_output(void *user_data) {
    UeRelay *relay = user_data;
    void *output = atomic_load(&relay->output);
    if (!output) return;
    Block block = take_output_block(&relay->api, output, CHANNELS, relay->frames);
    for (size_t i = 0; i < block.frames * CHANNELS; i++)
        block.samples[i] = i < relay->frames * CHANNELS ? relay->samples[i] : 0;
    relay->frames = 0;
    return_block(&relay->api, output, block);
}
