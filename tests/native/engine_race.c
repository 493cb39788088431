/* Works the live engine from three threads at once, as two streams and a window do, for ThreadSanitizer to watch.
 * It prints how many frames were tapped, snapshots taken and cancellers changed. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <threads.h>

#include "unecho_live.h"

enum { RATE = 8000, BLOCK_FRAMES = 80, PATH_FLOATS = 1 << 16, CHANGES = 2 };

static UeEngine *engine;
static atomic_bool finished;

static UeCanceller *new_canceller(void) {
    return ue_canceller_create(&(UeConfig){.sample_rate = RATE, .mic_channels = 1, .ref_channels = 1, .tail_ms = 16});
}

static void pause_briefly(void) { (void)thrd_sleep(&(struct timespec){.tv_nsec = 100000}, NULL); }

static void *run_room(void *port) {
    float mic[BLOCK_FRAMES] = {0.1F}, speaker[BLOCK_FRAMES];
    for (; !finished; pause_briefly()) ue_room_callback(mic, speaker, BLOCK_FRAMES, NULL, 0, port);
    return NULL;
}

static void *run_call(void *port) {
    float far_end[BLOCK_FRAMES] = {0.1F}, cleaned[BLOCK_FRAMES];
    for (; !finished; pause_briefly()) ue_call_callback(far_end, cleaned, BLOCK_FRAMES, NULL, 0, port);
    return NULL;
}

static size_t play_and_tap(int round) {
    static float samples[3 * BLOCK_FRAMES];
    UeRing *tap = ue_engine_open_tap(engine);
    ue_ring_write(ue_engine_playback(engine), samples, BLOCK_FRAMES);
    if (round % 3 == 0) ue_ring_cancel(ue_engine_playback(engine));
    ue_engine_set_bypass(engine, round % 2);
    ue_engine_hold_microphone(engine, round % 7);
    ue_engine_set_app_gains(engine, 1, 2, 1);
    if (round % 11 == 0) ue_engine_wake(engine);
    ue_engine_set_listening(engine, round % 5);
    pause_briefly();
    size_t frames = tap ? ue_ring_read(tap, samples, BLOCK_FRAMES) : 0;
    if (tap) ue_engine_close_tap(engine, tap);
    return frames;
}

static bool take_snapshot(void) {
    static float path[PATH_FLOATS], room[PATH_FLOATS];
    static UeSnapshot snapshot = {
        .path = path, .path_capacity = PATH_FLOATS, .room = room, .room_capacity = PATH_FLOATS};
    if (ue_engine_snapshot_pending(engine)) return false;
    bool filled = snapshot.layout.taps > 0 && path[0] < 1e9F;
    ue_engine_request_snapshot(engine, &snapshot);
    return filled;
}

int main(void) {
    engine = ue_engine_create(new_canceller(), RATE, 1);
    UePort *room = ue_port_create(engine, 1, 1), *call = ue_port_create(engine, 1, 1);
    ue_port_join(call, UE_LINE_APPS, 0.01F);
    pthread_t threads[2];
    if (pthread_create(&threads[0], NULL, run_room, room) || pthread_create(&threads[1], NULL, run_call, call))
        return 1;

    size_t tapped = 0;
    int snapshots = 0, changes = 0;
    ue_engine_offer(engine, new_canceller());
    for (int round = 0; changes < CHANGES; round++) {
        tapped += play_and_tap(round);
        snapshots += take_snapshot();
        ue_port_health(round % 2 ? room : call);
        UeCanceller *retired = ue_engine_collect(engine);
        if (!retired) continue;
        ue_canceller_destroy(retired);
        ue_engine_offer(engine, new_canceller());
        ue_engine_disown_room(engine);
        changes++;
    }
    finished = true;
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
    return printf("%zu %d %d\n", tapped, snapshots, changes) < 0;
}
