/* The callbacks: between a device's channels and block sizes and the engine's. */
#include "live/port.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "live/clock.h"
#include "live/priority.h"

/* From portaudio.h, whose ABI is stable; the build then needs no PortAudio headers. */
enum { PA_CONTINUE = 0, PA_INPUT_UNDERFLOW = 0x01, PA_UNDERFLOW_OR_OVERFLOW = 0x0f };

UePort *ue_port_create(UeEngine *engine, int input_channels, int output_channels) {
    UePort *port = calloc(1, sizeof *port);
    if (!port) return NULL;
    port->engine = engine;
    port->input_channels = input_channels;
    port->output_channels = output_channels;
    port->min_input_lag_s = INFINITY;
    return port;
}

void ue_port_destroy(UePort *port) { free(port); }

static void set_in_use(const UePort *port, bool in_use) {
    if (port->input_channels) atomic_store(&port->line->brings_far_end, in_use);
    if (port->output_channels) atomic_store(&port->line->takes_cleaned, in_use);
}

void ue_port_join(UePort *port, UeLine line, float margin_s) {
    port->line = &port->engine->lines[line];
    if (port->input_channels) ue_bridge_restart(port->line->far_end, margin_s);
    if (port->output_channels) ue_bridge_restart(port->line->cleaned, margin_s);
    set_in_use(port, true);
}

void ue_port_leave(UePort *port) {
    if (port->line) set_in_use(port, false);
}

UePortHealth ue_port_health(UePort *port) {
    return (UePortHealth){.frames = atomic_load(&port->frames),
                          .lost_blocks = atomic_load(&port->lost_blocks),
                          .longest_gap_us = atomic_exchange(&port->longest_gap_us, 0),
                          .thread_id = atomic_load(&port->thread_id),
                          .min_input_lag_s = atomic_exchange(&port->min_input_lag_s, INFINITY)};
}

/* Some hosts report no lost blocks, so the gaps are timed too. */
void port_count_block(UePort *port, size_t frames) {
    uint64_t now_us = clock_us();
    if (!port->last_call_us)
        atomic_store(&port->thread_id, own_thread_id());
    else if (now_us > port->last_call_us + atomic_load(&port->longest_gap_us))
        atomic_store(&port->longest_gap_us, now_us - port->last_call_us);
    port->last_call_us = now_us;
    atomic_fetch_add(&port->frames, frames);
}

static void count_input(UePort *port, size_t frames) {
    port->input_frames += frames;
    double lag_s = 1e-6 * (double)port->last_call_us - (double)port->input_frames / port->engine->sample_rate;
    if (lag_s < atomic_load(&port->min_input_lag_s)) atomic_store(&port->min_input_lag_s, lag_s);
}

static int finish_callback(UePort *port, size_t frames, unsigned long flags) {
    if (flags & PA_UNDERFLOW_OR_OVERFLOW) atomic_fetch_add(&port->lost_blocks, 1);
    port_count_block(port, frames);
    if (!(flags & PA_INPUT_UNDERFLOW)) count_input(port, frames);
    return PA_CONTINUE;
}

/* Where the channel counts differ, every target channel gets the mean of the source's. */
static void remix(const float *source, int source_channels, float *target, int target_channels, int frames) {
    if (source_channels == target_channels) {
        memcpy(target, source, (size_t)frames * (size_t)source_channels * sizeof *source);
        return;
    }
    for (int i = 0; i < frames; i++, source += source_channels, target += target_channels) {
        float sum = 0;
        for (int channel = 0; channel < source_channels; channel++) sum += source[channel];
        for (int channel = 0; channel < target_channels; channel++) target[channel] = sum / (float)source_channels;
    }
}

int ue_room_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data) {
    (void)time;
    UePort *port = user_data;
    UeEngine *engine = port->engine;
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        int chunk = next_chunk_frames(done, frames);
        engine_mix(engine, port->speaker, chunk);
        if (input) {
            remix((const float *)input + done * port->input_channels, port->input_channels, port->mono, 1, chunk);
            engine_cancel(engine, port->mono, port->speaker, chunk);
        }
        if (output)
            remix(port->speaker, engine->speaker_channels, (float *)output + done * port->output_channels,
                  port->output_channels, chunk);
    }
    if (input) engine_serve_snapshot(engine);
    return finish_callback(port, frames, flags);
}

void ue_monitor_callback(const float *mic, const float *monitor, size_t frames, UePort *port) {
    UeEngine *engine = port->engine;
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        int chunk = next_chunk_frames(done, frames);
        if (monitor)
            remix(monitor + done * port->output_channels, port->output_channels, port->speaker,
                  engine->speaker_channels, chunk);
        engine_cancel(engine, mic + done, monitor ? port->speaker : NULL, chunk);
    }
    engine_serve_snapshot(engine);
    port_count_block(port, frames);
}

static void take_far_end(UePort *port, const float *input, int frames) {
    int channels = port->engine->speaker_channels;
    remix(input, port->input_channels, port->speaker, channels, frames);
    for (int channel = 0; channel < channels; channel++) {
        float gain = atomic_load(&port->line->far_end_gains[channel % 2]);
        for (int i = 0; i < frames && gain != 1; i++) port->speaker[i * channels + channel] *= gain;
    }
    ue_bridge_write(port->line->far_end, port->speaker, (size_t)frames);
}

static void deliver_cleaned(UePort *port, float *output, int frames) {
    float gain = atomic_load(&port->line->cleaned_gain);
    ue_bridge_read(port->line->cleaned, port->mono, (size_t)frames);
    for (int i = 0; i < frames; i++) port->mono[i] *= gain;
    remix(port->mono, 1, output, port->output_channels, frames);
}

int ue_call_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data) {
    (void)time;
    UePort *port = user_data;
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        int chunk = next_chunk_frames(done, frames);
        if (input) take_far_end(port, (const float *)input + done * port->input_channels, chunk);
        if (output) deliver_cleaned(port, (float *)output + done * port->output_channels, chunk);
    }
    return finish_callback(port, frames, flags);
}
