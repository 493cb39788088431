/* Plays as the room's callback does, and queues several microphones beside what was played. */
#include "unecho_microphones.h"

#include <string.h>

#include "live/port.h"

struct UeArray {
    Arena arena;
    int mic_channels;
    int speaker_channels;
    UePort *port;
    UeRing frames;
    float *chunk;
};

UeArray *ue_array_create(int sample_rate, int mic_channels, int speaker_channels) {
    Arena arena = {0};
    UeArray *array = arena_take(&arena, 1, sizeof *array);
    if (!array) return NULL;
    array->mic_channels = mic_channels;
    array->speaker_channels = speaker_channels;
    ring_init(&array->frames, &arena, (size_t)sample_rate * UE_TAP_CAPACITY_S, mic_channels + speaker_channels);
    array->chunk = arena_floats(&arena, (size_t)(mic_channels + speaker_channels) * CHUNK_FRAMES);
    array->arena = arena;
    if (!arena.failed) return array;
    ue_array_destroy(array);
    return NULL;
}

void ue_array_destroy(UeArray *array) { arena_release(&array->arena); }
UeRing *ue_array_frames(UeArray *array) { return &array->frames; }
void ue_array_set_port(UeArray *array, UePort *port) { array->port = port; }

static void queue_chunk(UeArray *array, const float *mic, const float *speaker, size_t frames) {
    size_t mics = array->mic_channels, speakers = array->speaker_channels;
    for (size_t i = 0; i < frames; i++) {
        float *frame = array->chunk + i * (mics + speakers);
        memcpy(frame, mic + i * mics, mics * sizeof *mic);
        memcpy(frame + mics, speaker + i * speakers, speakers * sizeof *speaker);
    }
    ue_ring_write(&array->frames, array->chunk, frames);
}

int ue_array_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                      void *user_data) {
    UeArray *array = user_data;
    UePort *port = array->port;
    int verdict = 0;
    for (size_t done = 0; done < frames; done += CHUNK_FRAMES) {
        size_t chunk = (size_t)next_chunk_frames(done, frames);
        float *played = output ? (float *)output + done * port->output_channels : NULL;
        verdict = ue_room_callback(NULL, played, chunk, time, done ? 0 : flags, port);
        if (input) queue_chunk(array, (const float *)input + done * array->mic_channels, port->speaker, chunk);
    }
    return verdict;
}
