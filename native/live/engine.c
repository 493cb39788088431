#include "live/engine.h"

#include "live/chunk.h"

static int tap_channels(const UeEngine *engine) { return engine->speaker_channels + 2; }

UeEngine *ue_engine_create(UeCanceller *canceller, int sample_rate, int speaker_channels) {
    Arena arena = {0};
    UeEngine *engine = arena_take(&arena, 1, sizeof *engine);
    if (!engine) return NULL;
    engine->speaker_channels = speaker_channels;
    handover_init(&engine->handover, &arena, canceller, sample_rate);
    engine->far_end = ue_bridge_create(sample_rate, speaker_channels);
    engine->cleaned = ue_bridge_create(sample_rate, 1);
    ring_init(&engine->playback, &arena, (size_t)sample_rate * UE_PLAYBACK_CAPACITY_S, speaker_channels);
    for (int i = 0; i < UE_MAX_TAPS; i++)
        ring_init(&engine->taps[i].ring, &arena, (size_t)sample_rate * UE_TAP_CAPACITY_S, tap_channels(engine));
    ring_init(&engine->heard, &arena, (size_t)2 * CHUNK_FRAMES, 1);
    engine->to_listening = fader_at_zero(sample_rate);
    engine->out = arena_floats(&arena, CHUNK_FRAMES);
    engine->scratch = arena_floats(&arena, (size_t)tap_channels(engine) * CHUNK_FRAMES);
    engine->arena = arena;
    if (arena.failed || !engine->far_end || !engine->cleaned) {
        ue_engine_destroy(engine);
        return NULL;
    }
    ue_ring_write(&engine->heard, engine->out, CHUNK_FRAMES); /* a chunk ahead, as it is read before it is written */
    return engine;
}

void ue_engine_destroy(UeEngine *engine) {
    if (engine->far_end) ue_bridge_destroy(engine->far_end);
    if (engine->cleaned) ue_bridge_destroy(engine->cleaned);
    arena_release(&engine->arena);
}

static void add_playback(UeEngine *engine, float *speaker, int frames) {
    size_t played = ue_ring_read(&engine->playback, engine->scratch, (size_t)frames);
    for (size_t i = 0; i < played * (size_t)engine->speaker_channels; i++) speaker[i] += engine->scratch[i];
}

static void add_listening(UeEngine *engine, float *speaker, int frames) {
    bool listening = atomic_load(&engine->listening);
    ue_ring_read(&engine->heard, engine->scratch, (size_t)frames);
    if (!listening && engine->to_listening.gain == 0) return;
    for (int i = 0; i < frames; i++) {
        float heard = fader_next(&engine->to_listening, listening) * engine->scratch[i];
        for (int channel = 0; channel < engine->speaker_channels; channel++) *speaker++ += heard;
    }
}

/* The device would clip too, and the reference has to be what is really played. */
static void clip(float *samples, int count) {
    for (int i = 0; i < count; i++) samples[i] = isnan(samples[i]) ? 0 : clampf(samples[i], -1, 1);
}

static void feed_tap(UeEngine *engine, UeRing *tap, const float *mic, const float *speaker, int frames) {
    float *next = engine->scratch;
    for (int i = 0; i < frames; i++) {
        *next++ = mic[i];
        for (int channel = 0; channel < engine->speaker_channels; channel++) *next++ = *speaker++;
        *next++ = engine->out[i];
    }
    ue_ring_write(tap, engine->scratch, (size_t)frames);
}

void engine_process(UeEngine *engine, const float *mic, float *speaker, int frames) {
    ue_bridge_read(engine->far_end, speaker, (size_t)frames);
    add_playback(engine, speaker, frames);
    add_listening(engine, speaker, frames);
    clip(speaker, frames * engine->speaker_channels);

    handover_process(&engine->handover, mic, speaker, engine->out, frames);

    ue_bridge_write(engine->cleaned, engine->out, (size_t)frames);
    ue_ring_write(&engine->heard, engine->out, (size_t)frames);
    for (Tap *tap = engine->taps; tap < engine->taps + UE_MAX_TAPS; tap++)
        if (atomic_load(&tap->open)) feed_tap(engine, &tap->ring, mic, speaker, frames);
    atomic_fetch_add(&engine->frames, (uint64_t)frames);
}

void engine_serve_snapshot(UeEngine *engine) {
    UeSnapshot *snapshot = atomic_load(&engine->wanted_snapshot);
    if (!snapshot) return;
    const UeCanceller *canceller = handover_newest(&engine->handover);
    bool fits = ue_canceller_path_floats(canceller) <= snapshot->path_capacity;
    ue_canceller_stats(canceller, &snapshot->stats);
    snapshot->layout = fits ? ue_canceller_copy_path(canceller, 0, 0, snapshot->path) : (UePathLayout){0};
    snapshot->switching = engine->handover.successor != NULL;
    atomic_store(&engine->wanted_snapshot, NULL);
}

uint64_t ue_engine_frames(const UeEngine *engine) { return atomic_load(&engine->frames); }
void ue_engine_set_bypass(UeEngine *engine, bool bypass) { atomic_store(&engine->handover.bypass, bypass); }
void ue_engine_set_listening(UeEngine *engine, bool listening) { atomic_store(&engine->listening, listening); }
UeRing *ue_engine_playback(UeEngine *engine) { return &engine->playback; }

UeRing *ue_engine_open_tap(UeEngine *engine) {
    for (Tap *tap = engine->taps; tap < engine->taps + UE_MAX_TAPS; tap++) {
        if (atomic_load(&tap->open)) continue;
        ring_skip(&tap->ring, SIZE_MAX);
        atomic_store(&tap->open, true);
        return &tap->ring;
    }
    return NULL;
}

void ue_engine_close_tap(UeEngine *engine, UeRing *tap) {
    for (int i = 0; i < UE_MAX_TAPS; i++)
        if (&engine->taps[i].ring == tap) atomic_store(&engine->taps[i].open, false);
}

UeCanceller *ue_engine_offer(UeEngine *engine, UeCanceller *canceller) {
    return atomic_exchange(&engine->handover.offered, canceller);
}

UeCanceller *ue_engine_collect(UeEngine *engine) { return atomic_exchange(&engine->handover.retired, NULL); }

void ue_engine_request_snapshot(UeEngine *engine, UeSnapshot *snapshot) {
    atomic_store(&engine->wanted_snapshot, snapshot);
}

bool ue_engine_snapshot_pending(const UeEngine *engine) { return atomic_load(&engine->wanted_snapshot) != NULL; }
