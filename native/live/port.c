/* The callbacks: between a device's channels and block sizes and the engine's. */
#include <stdlib.h>
#include <time.h>
#ifdef _WIN32
#include <windows.h>
#endif

#include "live/chunk.h"
#include "live/engine.h"

/* From portaudio.h, whose ABI is stable; the build then needs no PortAudio headers. */
enum { PA_CONTINUE = 0, PA_UNDERFLOW_OR_OVERFLOW = 0x0f };

struct UePort {
    UeEngine *engine;
    int input_channels;
    int output_channels;
    float margin_s;
    _Atomic uint64_t frames;
    _Atomic uint64_t lost_blocks;
    _Atomic uint64_t longest_gap_us;
    uint64_t last_call_us;
    float mono[CHUNK_FRAMES];
    float speaker[CHUNK_FRAMES * UE_MAX_CHANNELS];
};

UePort *ue_port_create(UeEngine *engine, int input_channels, int output_channels, float margin_s) {
    UePort *port = calloc(1, sizeof *port);
    if (!port) return NULL;
    port->engine = engine;
    port->input_channels = input_channels;
    port->output_channels = output_channels;
    port->margin_s = margin_s;
    return port;
}

void ue_port_destroy(UePort *port) { free(port); }

UePortHealth ue_port_health(UePort *port) {
    return (UePortHealth){.frames = atomic_load(&port->frames),
                          .lost_blocks = atomic_load(&port->lost_blocks),
                          .longest_gap_us = atomic_exchange(&port->longest_gap_us, 0)};
}

/* Neither clock enters the kernel. */
static uint64_t clock_us(void) {
#ifdef _WIN32
    return GetTickCount64() * 1000;
#else
    struct timespec now = {0};
    (void)timespec_get(&now, TIME_UTC);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
#endif
}

/* Some hosts report no lost blocks, so the gaps are timed too. */
static void count_block(UePort *port, unsigned long frames, unsigned long flags) {
    uint64_t now_us = clock_us();
    if (port->last_call_us && now_us > port->last_call_us + atomic_load(&port->longest_gap_us))
        atomic_store(&port->longest_gap_us, now_us - port->last_call_us);
    port->last_call_us = now_us;
    if (flags & PA_UNDERFLOW_OR_OVERFLOW) atomic_fetch_add(&port->lost_blocks, 1);
    atomic_fetch_add(&port->frames, frames);
}

/* Where the channel counts differ, every target channel gets the mean of the source's. */
static void remix(const float *source, int source_channels, float *target, int target_channels, int frames) {
    for (int i = 0; i < frames; i++, source += source_channels, target += target_channels) {
        float sum = 0;
        for (int channel = 0; channel < source_channels; channel++) sum += source[channel];
        for (int channel = 0; channel < target_channels; channel++)
            target[channel] = source_channels == target_channels ? source[channel] : sum / (float)source_channels;
    }
}

int ue_room_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data) {
    (void)time;
    UePort *port = user_data;
    UeEngine *engine = port->engine;
    if (!port->last_call_us) ue_bridge_restart(engine->far_end, port->margin_s);
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        int chunk = next_chunk_frames(done, frames);
        remix((const float *)input + done * port->input_channels, port->input_channels, port->mono, 1, chunk);
        engine_process(engine, port->mono, port->speaker, chunk);
        remix(port->speaker, engine->speaker_channels, (float *)output + done * port->output_channels,
              port->output_channels, chunk);
    }
    engine_serve_snapshot(engine);
    count_block(port, frames, flags);
    return PA_CONTINUE;
}

static void take_far_end(UePort *port, const float *input, int frames) {
    remix(input, port->input_channels, port->speaker, port->engine->speaker_channels, frames);
    ue_bridge_write(port->engine->far_end, port->speaker, (size_t)frames);
}

static void deliver_cleaned(UePort *port, float *output, int frames) {
    ue_bridge_read(port->engine->cleaned, port->mono, (size_t)frames);
    remix(port->mono, 1, output, port->output_channels, frames);
}

int ue_call_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data) {
    (void)time;
    UePort *port = user_data;
    if (!port->last_call_us) ue_bridge_restart(port->engine->cleaned, port->margin_s);
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        int chunk = next_chunk_frames(done, frames);
        if (input) take_far_end(port, (const float *)input + done * port->input_channels, chunk);
        if (output) deliver_cleaned(port, (float *)output + done * port->output_channels, chunk);
    }
    count_block(port, frames, flags);
    return PA_CONTINUE;
}
