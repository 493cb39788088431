/* Runs the callbacks in PipeWire's graph, as the `process` events of its streams, all on its one data thread.
 *
 * Python loads libpipewire and connects the streams, so the build needs neither the library nor its headers. */
#pragma once

#include "unecho_live.h"

/* The functions of libpipewire that are needed, named without their prefix pw_. */
typedef struct {
    void *(*stream_dequeue_buffer)(void *stream);
    int (*stream_queue_buffer)(void *stream, void *buffer);
    int (*stream_get_time_n)(void *stream, void *time, size_t size);
    int (*stream_get_state)(void *stream, const char **error);
    int (*stream_trigger_process)(void *stream);
} UePipeWireApi;

/* The streams of one engine. What the microphone and the monitor deliver in one cycle is cancelled as the next one
 * begins, so neither the order in which PipeWire calls them matters, nor that one of them is missing. */
typedef struct UeGraph UeGraph;
typedef struct UeGraphEnd UeGraphEnd;
typedef enum { UE_END_MICROPHONE, UE_END_MONITOR, UE_END_LOUDSPEAKER, UE_END_FAR_END, UE_END_CLEANED } UeEndRole;

UeGraph *ue_graph_create(const UePipeWireApi *api, UeEngine *engine, int sample_rate);
void ue_graph_destroy(UeGraph *graph);
/* A stream of interleaved floats, in the channels of `port`. The microphone's is mono, and the monitor's
 * has the engine's channels. */
UeGraphEnd *ue_graph_end_create(UeGraph *graph, UeEndRole role, void *stream, UePort *port);
void ue_graph_end_destroy(UeGraphEnd *end);
/* The length of a cycle, and the delay that PipeWire reports between the stream and its device. */
uint64_t ue_graph_end_latency_us(const UeGraphEnd *end);
void ue_graph_end_process(void *user_data); /* a UeGraphEnd */

/* The virtual speaker: what a stereo sink is given goes on to a playback stream within the same cycle. Both run at
 * the graph's own rate, so their blocks are equally long. */
typedef struct UeRelay UeRelay;

UeRelay *ue_relay_create(const UePipeWireApi *api, void *sink);
void ue_relay_destroy(UeRelay *relay);
/* A stream that waits to be triggered. It is set to NULL before that stream is destroyed. */
void ue_relay_set_output(UeRelay *relay, void *stream);
void ue_relay_set_gains(UeRelay *relay, float left, float right);
/* Their user data is the relay. */
void ue_relay_process_sink(void *user_data);
void ue_relay_process_output(void *user_data);
