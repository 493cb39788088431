#include <stdlib.h>

#include "live/pipewire_block.h"
#include "live/port.h"

/* Longer than PipeWire's longest cycle. */
static const float CAPTURE_CAPACITY_S = 0.4f;
/* Where PipeWire resamples, two streams' blocks differ by a few frames, which wait for the next cycle. */
enum { UNEVEN_FRAMES = 32 };
/* While streams are being linked, the graph changes its clock and its cycle. */
enum { SETTLING_CYCLES = 30 };

struct UeGraph {
    Arena arena;
    UePipeWireApi api;
    int sample_rate;
    int64_t cycle_ns;
    UePort *port;
    UeRing mic;
    UeRing monitor;
    float *mic_chunk;
    float *monitor_chunk;
};

struct UeGraphEnd {
    UeGraph *graph;
    UeEndRole role;
    void *stream;
    UePort *port;
    _Atomic uint64_t latency_us;
    int64_t last_cycle_ns;
    size_t last_frames;
    int steady_cycles;
};

UeGraph *ue_graph_create(const UePipeWireApi *api, UeEngine *engine, int sample_rate) {
    Arena arena = {0};
    UeGraph *graph = arena_take(&arena, 1, sizeof *graph);
    if (!graph) return NULL;
    graph->api = *api;
    graph->sample_rate = sample_rate;
    size_t capacity_frames = (size_t)(CAPTURE_CAPACITY_S * (float)sample_rate);
    ring_init(&graph->mic, &arena, capacity_frames, 1);
    ring_init(&graph->monitor, &arena, capacity_frames, engine->speaker_channels);
    graph->mic_chunk = arena_floats(&arena, CHUNK_FRAMES);
    graph->monitor_chunk = arena_floats(&arena, (size_t)engine->speaker_channels * CHUNK_FRAMES);
    graph->arena = arena;
    graph->port = ue_port_create(engine, 1, engine->speaker_channels);
    if (!arena.failed && graph->port) return graph;
    ue_graph_destroy(graph);
    return NULL;
}

void ue_graph_destroy(UeGraph *graph) {
    ue_port_destroy(graph->port);
    arena_release(&graph->arena);
}

UeGraphEnd *ue_graph_end_create(UeGraph *graph, UeEndRole role, void *stream, UePort *port) {
    UeGraphEnd *end = calloc(1, sizeof *end);
    if (end) *end = (UeGraphEnd){.graph = graph, .role = role, .stream = stream, .port = port};
    return end;
}

void ue_graph_end_destroy(UeGraphEnd *end) { free(end); }

uint64_t ue_graph_end_latency_us(const UeGraphEnd *end) { return atomic_load(&end->latency_us); }

static void cancel(UeGraph *graph, size_t frames, bool has_monitor) {
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        size_t chunk = (size_t)next_chunk_frames(done, frames);
        ue_ring_read(&graph->mic, graph->mic_chunk, chunk);
        if (has_monitor) ue_ring_read(&graph->monitor, graph->monitor_chunk, chunk);
        ue_monitor_callback(graph->mic_chunk, has_monitor ? graph->monitor_chunk : NULL, chunk, graph->port);
    }
}

static void cancel_last_cycle(UeGraph *graph) {
    size_t mic_frames = ue_ring_fill(&graph->mic), monitor_frames = ue_ring_fill(&graph->monitor);
    size_t paired = mic_frames < monitor_frames ? mic_frames : monitor_frames;
    cancel(graph, paired, true);
    if (mic_frames - paired > UNEVEN_FRAMES) cancel(graph, mic_frames - paired, false);
    if (monitor_frames - paired > UNEVEN_FRAMES) ring_skip(&graph->monitor, SIZE_MAX);
}

/* A cycle that passed without this stream shows as a step in the cycles' times. */
static void watch_timing(UeGraphEnd *end, const PwTime *time, size_t frames) {
    double cycle_s = (double)frames / end->graph->sample_rate;
    double cycles = (double)(time->cycle_ns - end->last_cycle_ns) / 1e9 / cycle_s;
    bool same_length = frames + UNEVEN_FRAMES > end->last_frames && end->last_frames + UNEVEN_FRAMES > frames;
    end->steady_cycles = same_length ? mini(end->steady_cycles + 1, SETTLING_CYCLES) : 0;
    if (end->role == UE_END_MICROPHONE && end->steady_cycles == SETTLING_CYCLES && cycles > 1.75)
        atomic_fetch_add(&end->port->lost_blocks, (uint64_t)(cycles - 0.5));
    end->last_cycle_ns = time->cycle_ns;
    end->last_frames = frames;

    double tick_s = time->tick_denominator ? (double)time->tick_numerator / time->tick_denominator : 0;
    atomic_store(&end->latency_us, (uint64_t)(1e6 * (cycle_s + fmax((double)time->delay_ticks * tick_s, 0))));
}

static void serve(UeGraphEnd *end, Block block) {
    switch (end->role) {
    case UE_END_MICROPHONE:
    case UE_END_MONITOR:
        ue_ring_write(end->role == UE_END_MONITOR ? &end->graph->monitor : &end->graph->mic, block.samples,
                      block.frames);
        port_count_block(end->port, block.frames);
        break;
    case UE_END_LOUDSPEAKER:
        ue_room_callback(NULL, block.samples, block.frames, NULL, 0, end->port);
        break;
    case UE_END_FAR_END:
        ue_call_callback(block.samples, NULL, block.frames, NULL, 0, end->port);
        break;
    case UE_END_CLEANED:
        ue_call_callback(NULL, block.samples, block.frames, NULL, 0, end->port);
        break;
    }
}

void ue_graph_end_process(void *user_data) {
    UeGraphEnd *end = user_data;
    UeGraph *graph = end->graph;
    PwTime time = {0};
    graph->api.stream_get_time_n(end->stream, &time, sizeof time);
    if (time.cycle_ns > graph->cycle_ns) {
        graph->cycle_ns = time.cycle_ns;
        cancel_last_cycle(graph);
    }
    bool is_output = end->role == UE_END_LOUDSPEAKER || end->role == UE_END_CLEANED;
    Block block = is_output ? take_output_block(&graph->api, end->stream, end->port->output_channels, 0)
                            : take_input_block(&graph->api, end->stream, end->port->input_channels);
    if (block.frames) {
        serve(end, block);
        watch_timing(end, &time, block.frames);
    }
    return_block(&graph->api, end->stream, block);
}
