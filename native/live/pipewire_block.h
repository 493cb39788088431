/* A stream's audio in one cycle of PipeWire. The structures are those of its stable ABI, as far as they are read. */
#pragma once

#include "unecho_pipewire.h"

typedef struct {
    uint32_t offset, size;
    int32_t stride, flags;
} SpaChunk;

typedef struct {
    uint32_t type, flags;
    int64_t fd;
    uint32_t map_offset, max_size;
    char *data;
    SpaChunk *chunk;
} SpaData;

typedef struct {
    uint32_t meta_count, data_count;
    void *metas;
    SpaData *datas;
} SpaBuffer;

typedef struct {
    SpaBuffer *buffer;
    void *user_data;
    uint64_t size, requested_frames;
} PwBuffer;

typedef struct {
    int64_t cycle_ns;
    uint32_t tick_numerator, tick_denominator;
    uint64_t ticks;
    int64_t delay_ticks;
    uint64_t queued, buffered;
    uint32_t queued_buffers, free_buffers;
} PwTime;

/* `buffer` has to be queued again, unless it is NULL. */
typedef struct {
    PwBuffer *buffer;
    float *samples;
    size_t frames;
} Block;

static inline Block take_input_block(const UePipeWireApi *api, void *stream, int channels) {
    PwBuffer *buffer = api->stream_dequeue_buffer(stream);
    const SpaData *data = buffer ? buffer->buffer->datas : NULL;
    if (!data || !data->data || data->chunk->offset > data->max_size) return (Block){.buffer = buffer};
    size_t room = data->max_size - data->chunk->offset, bytes = data->chunk->size < room ? data->chunk->size : room;
    return (Block){buffer, (float *)(data->data + data->chunk->offset), bytes / (channels * sizeof(float))};
}

/* With `frames` 0, as many as the graph asks for. */
static inline Block take_output_block(const UePipeWireApi *api, void *stream, int channels, size_t frames) {
    PwBuffer *buffer = api->stream_dequeue_buffer(stream);
    const SpaData *data = buffer ? buffer->buffer->datas : NULL;
    if (!data || !data->data) return (Block){.buffer = buffer};
    size_t frame_bytes = channels * sizeof(float), room = data->max_size / frame_bytes;
    if (!frames) frames = buffer->requested_frames;
    if (frames > room) frames = room;
    *data->chunk = (SpaChunk){.size = (uint32_t)(frames * frame_bytes), .stride = (int32_t)frame_bytes};
    return (Block){buffer, (float *)data->data, frames};
}

static inline void return_block(const UePipeWireApi *api, void *stream, Block block) {
    if (block.buffer) api->stream_queue_buffer(stream, block.buffer);
}
