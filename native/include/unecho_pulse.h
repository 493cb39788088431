/* Runs the callbacks on streams of PulseAudio, in step on one thread.
 *
 * PortAudio reaches the server only through ALSA's plugin, which doubles the delay and the CPU time.
 * Python loads libpulse and connects the streams, so the build needs neither the library nor its headers. */
#pragma once

#include "unecho_live.h"

/* The functions of libpulse that are needed, named without their prefix pa_. */
typedef struct {
    int (*msleep)(unsigned long duration_ms);
    int (*mainloop_prepare)(void *mainloop, int timeout_us);
    int (*mainloop_poll)(void *mainloop);
    int (*mainloop_dispatch)(void *mainloop);
    int (*stream_peek)(void *stream, const void **data, size_t *bytes);
    int (*stream_drop)(void *stream);
    size_t (*stream_writable_size)(void *stream);
    int (*stream_write)(void *stream, const void *data, size_t bytes, void (*release)(void *), int64_t offset,
                        int seek);
    void (*stream_set_underflow_callback)(void *stream, void (*callback)(void *stream, void *user_data),
                                          void *user_data);
    int (*stream_get_latency)(void *stream, uint64_t *latency_us, int *negative);
} UePulseApi;

/* A connected stream of floats, or NULL. Playback must have no prebuffer, so that an underrun shifts nothing. */
typedef struct {
    void *stream;
    int channels;
} UeLockstepEnd;

typedef struct {
    UePulseApi api;
    void *mainloop;
    int sample_rate;
    float buffer_s; /* of each playback stream */
    UePort *port;
    UeLockstepEnd ends[5]; /* microphone with monitor, or loudspeaker, or far end and cleaned signal */
} UeLockstepConfig;

typedef struct UeLockstep UeLockstep;

UeLockstep *ue_lockstep_create(const UeLockstepConfig *config);
void ue_lockstep_destroy(UeLockstep *lockstep);
/* The audio thread's whole life. It returns when a stream fails, or soon after another thread has called stop. */
void ue_lockstep_run(UeLockstep *lockstep);
void ue_lockstep_stop(UeLockstep *lockstep);
/* Of the first stream, from the server's figure and what waits here. */
uint64_t ue_lockstep_latency_us(const UeLockstep *lockstep);
