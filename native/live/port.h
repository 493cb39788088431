/* What a host's own callbacks need of a port. */
#pragma once

#include "live/chunk.h"
#include "live/engine.h"

struct UePort {
    UeEngine *engine;
    int input_channels;
    int output_channels;
    Line *line; /* of a call's port */
    _Atomic uint64_t frames;
    _Atomic uint64_t lost_blocks;
    _Atomic uint64_t longest_gap_us;
    _Atomic double min_input_lag_s;
    atomic_int thread_id;
    uint64_t last_call_us;
    uint64_t input_frames;
    float mono[CHUNK_FRAMES];
    float speaker[CHUNK_FRAMES * UE_MAX_CHANNELS];
};

/* The callbacks of unecho_live.h do this themselves. */
void port_count_block(UePort *port, size_t frames);
