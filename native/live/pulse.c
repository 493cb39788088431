/* A frame is processed once every input has delivered it and every output has asked for it, so the echo's delay
 * survives late blocks. An end that stays ahead of the others is brought back into step. */
#include "unecho_pulse.h"

#include "live/port.h"

enum { MICROPHONE, MONITOR, LOUDSPEAKER, FAR_END, CLEANED, END_COUNT };
enum { WAKE_EVERY_US = 50000, BURST_MS = 2, PA_SEEK_RELATIVE = 0 };

static const float CAPTURE_CAPACITY_S = 2;
/* Several of the server's cycles, so that only a lasting lead counts. */
static const float WATCH_S = 0.1f;
/* A lead costs delay at an input and safety at an output, but correcting it moves the echo. */
static const float TOLERATED_SHARE_OF_BUFFER = 0.25f;
/* Output later than this is never played. */
static const float TOO_LATE_S = 0.05f;
/* More input at once comes from a stall, and is too old to be passed on. */
static const float LONGEST_BURST_S = 0.18f;

typedef struct {
    void *stream;
    bool is_input;
    size_t frame_bytes;
    UeRing captured;
    float *chunk;
    int ready_frames; /* delivered by an input, or asked for by an output */
    int min_lead_frames;
} End;

struct UeLockstep {
    Arena arena;
    UeLockstepConfig config;
    End ends[END_COUNT];
    End *used[END_COUNT];
    int used_count;
    float *silence;
    bool in_step; /* the streams start one by one, and the engine runs only once they agree */
    int watched_frames;
    atomic_bool stopping;
    _Atomic uint64_t latency_us;
};

static void count_loss(void *stream, void *user_data) {
    (void)stream;
    UeLockstep *lockstep = user_data;
    if (lockstep->in_step) atomic_fetch_add(&lockstep->config.port->lost_blocks, 1);
}

static int frames_in(const UeLockstep *lockstep, float seconds) {
    return (int)(seconds * (float)lockstep->config.sample_rate);
}

static void add_end(UeLockstep *lockstep, Arena *arena, int role) {
    UeLockstepEnd given = lockstep->config.ends[role];
    End *end = lockstep->used[lockstep->used_count++] = &lockstep->ends[role];
    end->stream = given.stream;
    end->is_input = role != LOUDSPEAKER && role != CLEANED;
    end->frame_bytes = (size_t)given.channels * sizeof(float);
    end->chunk = arena_floats(arena, (size_t)given.channels * CHUNK_FRAMES);
    if (end->is_input) ring_init(&end->captured, arena, frames_in(lockstep, CAPTURE_CAPACITY_S), given.channels);
}

UeLockstep *ue_lockstep_create(const UeLockstepConfig *config) {
    Arena arena = {0};
    UeLockstep *lockstep = arena_take(&arena, 1, sizeof *lockstep);
    if (!lockstep) return NULL;
    lockstep->config = *config;
    lockstep->silence = arena_floats(&arena, (size_t)UE_MAX_CHANNELS * CHUNK_FRAMES);
    for (int role = 0; role < END_COUNT; role++)
        if (config->ends[role].stream) add_end(lockstep, &arena, role);
    lockstep->arena = arena;
    if (!arena.failed) return lockstep;
    ue_lockstep_destroy(lockstep);
    return NULL;
}

void ue_lockstep_destroy(UeLockstep *lockstep) { arena_release(&lockstep->arena); }
void ue_lockstep_stop(UeLockstep *lockstep) { atomic_store(&lockstep->stopping, true); }
uint64_t ue_lockstep_latency_us(const UeLockstep *lockstep) { return atomic_load(&lockstep->latency_us); }

/* How many events there were, or a negative number once the connection has failed. */
static int iterate(const UeLockstepConfig *config, int timeout_us) {
    if (config->api.mainloop_prepare(config->mainloop, timeout_us) < 0) return -1;
    return config->api.mainloop_poll(config->mainloop) < 0 ? -1 : config->api.mainloop_dispatch(config->mainloop);
}

/* A cycle of the server comes as a burst of messages. Taking it whole saves waking for each, and shows true leads. */
static bool receive_cycle(const UeLockstepConfig *config) {
    int events = iterate(config, WAKE_EVERY_US);
    config->api.msleep(BURST_MS);
    if (events < 0) return false;
    do events = iterate(config, 0);
    while (events > 0);
    return events == 0;
}

/* False once the stream has failed. */
static bool count_ready(const UePulseApi *api, End *end) {
    if (!end->is_input) {
        size_t wanted = api->stream_writable_size(end->stream);
        end->ready_frames = (int)(wanted / end->frame_bytes);
        return wanted != SIZE_MAX;
    }
    const void *data = NULL;
    size_t bytes = 0;
    while (api->stream_peek(end->stream, &data, &bytes) == 0) {
        end->ready_frames = (int)ue_ring_fill(&end->captured);
        if (!bytes) return true;
        if (data) ue_ring_write(&end->captured, data, bytes / end->frame_bytes);
        api->stream_drop(end->stream);
    }
    return false;
}

/* An input drops its frames, and an output plays silence. */
static void pass_over(const UeLockstep *lockstep, End *end, int frames) {
    end->ready_frames -= frames;
    if (end->is_input) {
        ring_skip(&end->captured, (size_t)frames);
        return;
    }
    for (int done = 0; done < frames; done += CHUNK_FRAMES) {
        size_t bytes = (size_t)mini(CHUNK_FRAMES, frames - done) * end->frame_bytes;
        lockstep->config.api.stream_write(end->stream, lockstep->silence, bytes, NULL, 0, PA_SEEK_RELATIVE);
    }
}

static void process_chunk(UeLockstep *lockstep, int frames) {
    const UeLockstepConfig *config = &lockstep->config;
    const End *ends = lockstep->ends;
    for (int i = 0; i < lockstep->used_count; i++) {
        End *end = lockstep->used[i];
        end->ready_frames -= frames;
        if (end->is_input) ue_ring_read(&end->captured, end->chunk, (size_t)frames);
    }
    if (ends[MICROPHONE].stream)
        ue_monitor_callback(ends[MICROPHONE].chunk, ends[MONITOR].chunk, (size_t)frames, config->port);
    else if (ends[LOUDSPEAKER].stream)
        ue_room_callback(NULL, ends[LOUDSPEAKER].chunk, frames, NULL, 0, config->port);
    else
        ue_call_callback(ends[FAR_END].chunk, ends[CLEANED].chunk, frames, NULL, 0, config->port);
    for (int i = 0; i < lockstep->used_count; i++) {
        const End *end = lockstep->used[i];
        size_t bytes = (size_t)frames * end->frame_bytes;
        if (!end->is_input) config->api.stream_write(end->stream, end->chunk, bytes, NULL, 0, PA_SEEK_RELATIVE);
    }
}

static void keep_in_step(UeLockstep *lockstep, int frames) {
    for (int i = 0; i < lockstep->used_count; i++) {
        End *end = lockstep->used[i];
        end->min_lead_frames =
            lockstep->watched_frames ? mini(end->min_lead_frames, end->ready_frames) : end->ready_frames;
    }
    lockstep->watched_frames += mini(frames, CHUNK_FRAMES); /* a burst after a stall is one look, however long */
    if (lockstep->watched_frames < frames_in(lockstep, WATCH_S)) return;
    lockstep->watched_frames = 0;
    int tolerated = frames_in(lockstep, TOLERATED_SHARE_OF_BUFFER * lockstep->config.buffer_s);
    bool corrected = false;
    for (int i = 0; i < lockstep->used_count; i++) {
        End *end = lockstep->used[i];
        corrected |= end->min_lead_frames > tolerated;
        if (end->min_lead_frames > tolerated || !lockstep->in_step) pass_over(lockstep, end, end->min_lead_frames);
    }
    if (corrected) count_loss(NULL, lockstep);
    lockstep->in_step |= !corrected;
}

static void pass_over_all(UeLockstep *lockstep, int frames) {
    for (int i = 0; i < lockstep->used_count; i++) pass_over(lockstep, lockstep->used[i], frames);
    count_loss(NULL, lockstep);
}

static void measure_latency(UeLockstep *lockstep) {
    const End *end = lockstep->used[0];
    uint64_t latency_us = 0;
    int negative = 0;
    if (lockstep->config.api.stream_get_latency(end->stream, &latency_us, &negative) != 0) return;
    uint64_t waiting_us = end->is_input ? (uint64_t)end->ready_frames * 1000000 / lockstep->config.sample_rate : 0;
    atomic_store(&lockstep->latency_us, (negative ? 0 : latency_us) + waiting_us);
}

static void advance(UeLockstep *lockstep, int frames) {
    if (!lockstep->watched_frames) measure_latency(lockstep);
    float longest_s = lockstep->ends[MICROPHONE].stream ? LONGEST_BURST_S : lockstep->config.buffer_s + TOO_LATE_S;
    if (lockstep->in_step && frames < frames_in(lockstep, longest_s))
        for (int done = 0; done < frames; done += CHUNK_FRAMES)
            process_chunk(lockstep, mini(CHUNK_FRAMES, frames - done));
    else
        pass_over_all(lockstep, frames);
    keep_in_step(lockstep, frames);
}

void ue_lockstep_run(UeLockstep *lockstep) {
    const UePulseApi *api = &lockstep->config.api;
    for (int i = 0; i < lockstep->used_count; i++)
        if (!lockstep->used[i]->is_input)
            api->stream_set_underflow_callback(lockstep->used[i]->stream, count_loss, lockstep);
    while (!atomic_load(&lockstep->stopping) && receive_cycle(&lockstep->config)) {
        int frames = INT32_MAX;
        for (int i = 0; i < lockstep->used_count; i++) {
            if (!count_ready(api, lockstep->used[i])) return;
            frames = mini(frames, lockstep->used[i]->ready_frames);
        }
        if (frames) advance(lockstep, frames);
    }
}
