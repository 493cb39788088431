/* Live audio: the callbacks, and the lock-free ways in which other threads reach them.
 *
 * Samples are interleaved floats. The microphone and the cleaned signal are mono. */
#pragma once

#include "unecho.h"

#define UE_MAX_TAPS 8
#define UE_TAP_CAPACITY_S 10
#define UE_PLAYBACK_CAPACITY_S 4
#define UE_MAX_HOLD_MS 300

/* A queue of frames from one thread to one other. Writing and reading return how many frames they moved. */
typedef struct UeRing UeRing;

size_t ue_ring_fill(const UeRing *ring);
size_t ue_ring_write(UeRing *ring, const float *samples, size_t frames);
size_t ue_ring_read(UeRing *ring, float *samples, size_t frames);
/* The writer takes back all that has not been read yet. */
void ue_ring_cancel(UeRing *ring);

/* A queue between two clocks. The reader resamples, so that its fill neither grows nor runs out. */
typedef struct UeBridge UeBridge;

UeBridge *ue_bridge_create(int sample_rate, int channels);
void ue_bridge_destroy(UeBridge *bridge);
void ue_bridge_write(UeBridge *bridge, const float *samples, size_t frames);
/* Any thread may have the reader forget what is queued, and from then on keep at least `margin_s` in hand against
 * jitter. A margin of 0 is for a reader on the writer's clock: it gets the samples untouched. */
void ue_bridge_restart(UeBridge *bridge, float margin_s);
/* Always delivers `frames`: silence where the writer has stopped. */
void ue_bridge_read(UeBridge *bridge, float *samples, size_t frames);

/* One open stream's view of the engine, which its callback gets as `user_data`. */
typedef struct UePort UePort;
typedef struct UeEngine UeEngine;

/* A line brings a far end in, and takes the cleaned signal out. The last only leads to the loudspeaker. */
typedef enum { UE_LINE_APPS, UE_LINE_CABLE, UE_LINE_LISTENING, UE_LINE_COUNT } UeLine;

typedef struct {
    uint64_t frames; /* stands still when the stream has died */
    uint64_t lost_blocks;
    uint64_t longest_gap_us; /* between two callbacks, since the last call of ue_port_health */
    int thread_id;           /* Linux's number for the thread that calls, or 0 */
    /* The clock less the duration of all input so far: its least since the last call, or INFINITY. It grows by what
     * queues up in the host. Only PortAudio's callbacks measure it. */
    double min_input_lag_s;
} UePortHealth;

UePort *ue_port_create(UeEngine *engine, int input_channels, int output_channels);
void ue_port_destroy(UePort *port);
/* Before its stream starts, a call's port joins a line. `margin_s` is for that line's bridges. */
void ue_port_join(UePort *port, UeLine line, float margin_s);
/* After its stream has ended. */
void ue_port_leave(UePort *port);
UePortHealth ue_port_health(UePort *port);

/* Both are PaStreamCallbacks.
 * The room's feeds the loudspeaker, and cancels that sound in the microphone. It may have only one of the two.
 * The call's takes a line's far end and delivers its cleaned signal; it may have only one of the two. */
int ue_room_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data);
int ue_call_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data);
/* Cancels what the loudspeaker's monitor has, in the port's output channels. NULL stands for a monitor that has
 * delivered nothing. Only one stream at a time may cancel, and only one may feed the loudspeaker. */
void ue_monitor_callback(const float *mic, const float *monitor, size_t frames, UePort *port);

/* Feeds that callback from a microphone and a loopback that deliver on their own, all on one thread. The loopback may
 * pause, and may run on another clock. */
typedef struct UePairing UePairing;

UePairing *ue_pairing_create(UePort *port, int sample_rate);
void ue_pairing_destroy(UePairing *pairing);
void ue_pairing_add_microphone(UePairing *pairing, const float *samples, size_t frames);
void ue_pairing_add_reference(UePairing *pairing, const float *samples, size_t frames);
/* Cancels what is ready. Returns for how many frames the microphone usually waits. */
size_t ue_pairing_advance(UePairing *pairing);

/* On Linux, a real-time thread that does not pause in time is first warned with SIGXCPU, and then kills its process.
 * From now on the warning ends that thread's priority instead. False if the program has a handler of its own. */
bool ue_priority_protect(int thread_id);

/* The engine borrows its cancellers. All have one microphone, and the engine's rate and loudspeaker channels. */
UeEngine *ue_engine_create(UeCanceller *canceller, int sample_rate, int speaker_channels);
void ue_engine_destroy(UeEngine *engine);

/* Any thread may call what follows while the callbacks run, but only one at a time for each ring or mailbox. */
uint64_t ue_engine_frames(const UeEngine *engine);
/* How long the cancellers have worked. */
uint64_t ue_engine_busy_us(const UeEngine *engine);
/* Of the audio that passes between the engine and the apps' line, for each channel. */
void ue_engine_set_app_gains(UeEngine *engine, float cleaned, float far_left, float far_right);
/* Delays the microphone, for a reference that arrives after its echo. */
void ue_engine_hold_microphone(UeEngine *engine, int frames);
/* The microphone is about to start, perhaps in the middle of a sound whose beginning the monitor has missed. */
void ue_engine_wake(UeEngine *engine);
/* While guarded, cancellers that cannot keep up are left out: the microphone passes until the next offer. */
void ue_engine_set_guarded(UeEngine *engine, bool guarded);
bool ue_engine_is_overloaded(const UeEngine *engine);
void ue_engine_set_bypass(UeEngine *engine, bool bypass);
/* Whether the cleaned signal goes to the loudspeaker as well. */
void ue_engine_set_listening(UeEngine *engine, bool listening);
/* What is written here goes to the loudspeaker. */
UeRing *ue_engine_playback(UeEngine *engine);

/* Frames of microphone, loudspeaker channels and output, from now on. NULL if all taps are open. */
UeRing *ue_engine_open_tap(UeEngine *engine);
void ue_engine_close_tap(UeEngine *engine, UeRing *tap);

/* Has `canceller` learn beside the present one, then take over. Returns an earlier offer that was never taken up. */
UeCanceller *ue_engine_offer(UeEngine *engine, UeCanceller *canceller);
/* After an offer for other devices: what the present canceller knows is worthless, so its successor need not catch up.
 */
void ue_engine_disown_room(UeEngine *engine);
/* A canceller that the engine has finished with, or NULL. No further change happens until it is collected. */
UeCanceller *ue_engine_collect(UeEngine *engine);

/* Of the newest canceller, even while that is not heard yet. */
typedef struct {
    UeStats stats;
    UePathLayout layout; /* no taps if `path` was too small */
    bool switching;
    float *path;
    size_t path_capacity;
    UeRoomLayout room_layout; /* no arrivals if `room` was too small */
    float *room;
    size_t room_capacity;         /* 0 if the room is not wanted */
    const UeCanceller *canceller; /* only to tell which it was */
} UeSnapshot;

/* The audio thread fills `snapshot` after its next block, and owns it for as long as the request is pending. */
void ue_engine_request_snapshot(UeEngine *engine, UeSnapshot *snapshot);
bool ue_engine_snapshot_pending(const UeEngine *engine);
