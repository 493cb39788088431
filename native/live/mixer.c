/* The engine's half that makes what unecho plays: the lines' far ends, queued sounds, and the cleaned signal. */
#include <string.h>

#include "live/engine.h"

static void add_far_end(UeEngine *engine, Line *line, float *speaker, int frames) {
    ue_bridge_read(line->far_end, engine->addition, (size_t)frames);
    for (int i = 0; i < frames * engine->speaker_channels; i++) speaker[i] += engine->addition[i];
}

static void add_playback(UeEngine *engine, float *speaker, int frames) {
    size_t played = ue_ring_read(&engine->playback, engine->addition, (size_t)frames);
    for (size_t i = 0; i < played * (size_t)engine->speaker_channels; i++) speaker[i] += engine->addition[i];
}

static void add_listening(UeEngine *engine, float *speaker, int frames) {
    bool listening = atomic_load(&engine->listening);
    if (!listening && engine->to_listening.gain == 0) return;
    ue_bridge_read(engine->lines[UE_LINE_LISTENING].cleaned, engine->addition, (size_t)frames);
    for (int i = 0; i < frames; i++) {
        float heard = fader_next(&engine->to_listening, listening) * engine->addition[i];
        for (int channel = 0; channel < engine->speaker_channels; channel++) *speaker++ += heard;
    }
}

/* The device would clip too, and the reference has to be what is really played. */
static void clip(float *samples, int count) {
    for (int i = 0; i < count; i++) samples[i] = isnan(samples[i]) ? 0 : clampf(samples[i], -1, 1);
}

void engine_mix(UeEngine *engine, float *speaker, int frames) {
    memset(speaker, 0, (size_t)frames * (size_t)engine->speaker_channels * sizeof *speaker);
    for (Line *line = engine->lines; line < engine->lines + UE_LINE_COUNT; line++)
        if (atomic_load(&line->brings_far_end)) add_far_end(engine, line, speaker, frames);
    add_playback(engine, speaker, frames);
    add_listening(engine, speaker, frames);
    clip(speaker, frames * engine->speaker_channels);
}
