/* Live audio: the PortAudio callbacks, and the lock-free ways in which other threads reach them.
 *
 * Samples are interleaved floats. The microphone and the cleaned signal are mono. */
#pragma once

#include "unecho.h"

#define UE_MAX_TAPS 8
#define UE_TAP_CAPACITY_S 10
#define UE_PLAYBACK_CAPACITY_S 4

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
/* The reader forgets what is queued, and from now on keeps at least `margin_s` in hand against jitter.
 * A margin of 0 is for a reader that runs right after the writer: it gets the samples untouched. */
void ue_bridge_restart(UeBridge *bridge, float margin_s);
/* Always delivers `frames`: silence where the writer has stopped. */
void ue_bridge_read(UeBridge *bridge, float *samples, size_t frames);

/* What PortAudio hands a callback as `user_data`: one open stream's view of the engine. */
typedef struct UePort UePort;
typedef struct UeEngine UeEngine;

typedef struct {
    uint64_t frames; /* stands still when the stream has died */
    uint64_t lost_blocks;
    uint64_t longest_gap_us; /* between two callbacks, since the last call of ue_port_health */
} UePortHealth;

/* `margin_s` is for the bridge that this stream reads. */
UePort *ue_port_create(UeEngine *engine, int input_channels, int output_channels, float margin_s);
void ue_port_destroy(UePort *port);
UePortHealth ue_port_health(UePort *port);

/* Both are PaStreamCallbacks, and each may run in one stream at a time.
 * The room's takes the microphone and feeds the loudspeaker.
 * The call's takes the far end and delivers the cleaned signal; it may have only one of the two. */
int ue_room_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data);
int ue_call_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                     void *user_data);

/* The engine borrows its cancellers. All have one microphone, and the engine's rate and loudspeaker channels. */
UeEngine *ue_engine_create(UeCanceller *canceller, int sample_rate, int speaker_channels);
void ue_engine_destroy(UeEngine *engine);

/* Any thread may call what follows while the callbacks run, but only one at a time for each ring or mailbox. */
uint64_t ue_engine_frames(const UeEngine *engine);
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
/* A canceller that the engine has finished with, or NULL. No further change happens until it is collected. */
UeCanceller *ue_engine_collect(UeEngine *engine);

/* Of the newest canceller, even while that is not heard yet. */
typedef struct {
    UeStats stats;
    UePathLayout layout; /* no taps if `path` was too small */
    bool switching;
    float *path;
    size_t path_capacity;
} UeSnapshot;

/* The audio thread fills `snapshot` after its next block, and owns it for as long as the request is pending. */
void ue_engine_request_snapshot(UeEngine *engine, UeSnapshot *snapshot);
bool ue_engine_snapshot_pending(const UeEngine *engine);
