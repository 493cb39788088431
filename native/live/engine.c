#include "live/engine.h"

#include <string.h>

#include "live/chunk.h"
#include "live/clock.h"

/* The two halves may run on different clocks. */
static const float LISTENING_MARGIN_S = 0.02f;

static int tap_channels(const UeEngine *engine) { return engine->speaker_channels + 2; }

static bool create_lines(UeEngine *engine, int sample_rate) {
    bool created = true;
    for (Line *line = engine->lines; line < engine->lines + UE_LINE_COUNT; line++) {
        line->far_end = ue_bridge_create(sample_rate, engine->speaker_channels);
        line->cleaned = ue_bridge_create(sample_rate, 1);
        line->far_end_gains[0] = line->far_end_gains[1] = line->cleaned_gain = 1;
        created &= line->far_end && line->cleaned;
    }
    return created;
}

UeEngine *ue_engine_create(UeCanceller *canceller, int sample_rate, int speaker_channels) {
    Arena arena = {0};
    UeEngine *engine = arena_take(&arena, 1, sizeof *engine);
    if (!engine) return NULL;
    engine->sample_rate = sample_rate;
    engine->speaker_channels = speaker_channels;
    handover_init(&engine->handover, &arena, canceller, sample_rate);
    ring_init(&engine->playback, &arena, (size_t)sample_rate * UE_PLAYBACK_CAPACITY_S, speaker_channels);
    for (int i = 0; i < UE_MAX_TAPS; i++)
        ring_init(&engine->taps[i].ring, &arena, (size_t)sample_rate * UE_TAP_CAPACITY_S, tap_channels(engine));
    ring_init(&engine->held, &arena, (size_t)sample_rate * UE_MAX_HOLD_MS / 1000 + CHUNK_FRAMES, 1);
    engine->to_listening = fader_at_zero(sample_rate);
    engine->addition = arena_floats(&arena, (size_t)speaker_channels * CHUNK_FRAMES);
    engine->mic = arena_floats(&arena, CHUNK_FRAMES);
    engine->silence = arena_floats(&arena, (size_t)speaker_channels * CHUNK_FRAMES);
    engine->out = arena_floats(&arena, CHUNK_FRAMES);
    engine->tapped = arena_floats(&arena, (size_t)tap_channels(engine) * CHUNK_FRAMES);
    engine->arena = arena;
    if (create_lines(engine, sample_rate) && !arena.failed) return engine;
    ue_engine_destroy(engine);
    return NULL;
}

void ue_engine_destroy(UeEngine *engine) {
    for (Line *line = engine->lines; line < engine->lines + UE_LINE_COUNT; line++) {
        if (line->far_end) ue_bridge_destroy(line->far_end);
        if (line->cleaned) ue_bridge_destroy(line->cleaned);
    }
    arena_release(&engine->arena);
}

/* The microphone, `hold_frames` late. A longer hold begins with silence, and a shorter one drops what was held. */
static const float *hold_back(UeEngine *engine, const float *mic, int frames) {
    int hold = atomic_load(&engine->hold_frames), surplus = (int)ue_ring_fill(&engine->held) - hold;
    if (!hold && !surplus) return mic;
    ring_skip(&engine->held, (size_t)maxi(surplus, 0));
    ue_ring_write(&engine->held, mic, (size_t)frames);
    int silent = mini(maxi(-surplus, 0), frames);
    memset(engine->mic, 0, (size_t)silent * sizeof *mic);
    ue_ring_read(&engine->held, engine->mic + silent, (size_t)(frames - silent));
    return engine->mic;
}

static bool is_waking(UeEngine *engine, const float *speaker, int frames) {
    if (atomic_load(&engine->woken)) {
        atomic_store(&engine->woken, false);
        UeStats stats;
        ue_canceller_stats(engine->handover.current, &stats);
        engine->waking = waking_begin(stats.delay_ms / 1000);
        ring_skip(&engine->held, SIZE_MAX);
    }
    float duration_s = (float)frames * engine->handover.frame_s;
    return waking_silences(&engine->waking, speaker, frames * engine->speaker_channels, duration_s);
}

static void feed_tap(UeEngine *engine, UeRing *tap, const float *mic, const float *speaker, int frames) {
    float *next = engine->tapped;
    for (int i = 0; i < frames; i++) {
        *next++ = mic[i];
        for (int channel = 0; channel < engine->speaker_channels; channel++) *next++ = *speaker++;
        *next++ = engine->out[i];
    }
    ue_ring_write(tap, engine->tapped, (size_t)frames);
}

void engine_cancel(UeEngine *engine, const float *mic, const float *speaker, int frames) {
    bool silenced = is_waking(engine, speaker, frames);
    if (!speaker) speaker = engine->silence;
    mic = hold_back(engine, mic, frames);

    uint64_t started_us = clock_us();
    handover_process(&engine->handover, mic, speaker, engine->out, frames);
    uint64_t busy_us = clock_us() - started_us;
    handover_weigh_load(&engine->handover, (float)busy_us / 1e6f, frames);
    if (silenced) memset(engine->out, 0, (size_t)frames * sizeof *engine->out);

    for (Line *line = engine->lines; line < engine->lines + UE_LINE_COUNT; line++)
        if (atomic_load(&line->takes_cleaned)) ue_bridge_write(line->cleaned, engine->out, (size_t)frames);
    for (Tap *tap = engine->taps; tap < engine->taps + UE_MAX_TAPS; tap++)
        if (atomic_load(&tap->open)) feed_tap(engine, &tap->ring, mic, speaker, frames);
    atomic_fetch_add(&engine->busy_us, busy_us);
    atomic_fetch_add(&engine->frames, (uint64_t)frames);
}

void engine_serve_snapshot(UeEngine *engine) {
    UeSnapshot *snapshot = atomic_load(&engine->wanted_snapshot);
    if (!snapshot) return;
    const UeCanceller *canceller = handover_newest(&engine->handover);
    bool fits = ue_canceller_path_floats(canceller) <= snapshot->path_capacity;
    ue_canceller_stats(canceller, &snapshot->stats);
    snapshot->layout = fits ? ue_canceller_copy_path(canceller, 0, 0, snapshot->path) : (UePathLayout){0};
    bool room_fits = ue_canceller_room_floats(canceller) <= snapshot->room_capacity;
    snapshot->room_layout = room_fits ? ue_canceller_copy_room(canceller, snapshot->room) : (UeRoomLayout){0};
    snapshot->canceller = canceller;
    snapshot->switching = engine->handover.successor != NULL;
    atomic_store(&engine->wanted_snapshot, NULL);
}

uint64_t ue_engine_frames(const UeEngine *engine) { return atomic_load(&engine->frames); }
uint64_t ue_engine_busy_us(const UeEngine *engine) { return atomic_load(&engine->busy_us); }

void ue_engine_set_app_gains(UeEngine *engine, float cleaned, float far_left, float far_right) {
    Line *line = &engine->lines[UE_LINE_APPS];
    atomic_store(&line->cleaned_gain, cleaned);
    atomic_store(&line->far_end_gains[0], far_left);
    atomic_store(&line->far_end_gains[1], far_right);
}

void ue_engine_hold_microphone(UeEngine *engine, int frames) {
    atomic_store(&engine->hold_frames, mini(maxi(frames, 0), (int)engine->held.capacity_frames - CHUNK_FRAMES));
}

void ue_engine_wake(UeEngine *engine) { atomic_store(&engine->woken, true); }

void ue_engine_set_guarded(UeEngine *engine, bool guarded) { atomic_store(&engine->handover.guarded, guarded); }

bool ue_engine_is_overloaded(const UeEngine *engine) { return atomic_load(&engine->handover.overloaded); }

void ue_engine_set_bypass(UeEngine *engine, bool bypass) { atomic_store(&engine->handover.bypass, bypass); }
void ue_engine_set_listening(UeEngine *engine, bool listening) {
    Line *line = &engine->lines[UE_LINE_LISTENING];
    if (listening && !atomic_load(&engine->listening)) ue_bridge_restart(line->cleaned, LISTENING_MARGIN_S);
    atomic_store(&line->takes_cleaned, listening);
    atomic_store(&engine->listening, listening);
}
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

void ue_engine_disown_room(UeEngine *engine) { atomic_store(&engine->handover.disowned, true); }

UeCanceller *ue_engine_collect(UeEngine *engine) { return atomic_exchange(&engine->handover.retired, NULL); }

void ue_engine_request_snapshot(UeEngine *engine, UeSnapshot *snapshot) {
    atomic_store(&engine->wanted_snapshot, snapshot);
}

bool ue_engine_snapshot_pending(const UeEngine *engine) { return atomic_load(&engine->wanted_snapshot) != NULL; }
