/* The audio thread of one device, or of a microphone with the loudspeaker's loopback.
 *
 * A loopback delivers nothing while nothing plays, so silence is played beside it. That keeps the echo's delay the
 * same to the sample through every pause. */
#include "unecho_wasapi.h"

#ifdef _WIN32
#include "live/wasapi/client.h"

#include <avrt.h>
#include <stdlib.h>

#include "live/clock.h"
#include "live/port.h"

/* In the order in which they start, so that the reference is there before its echo. */
enum { REFERENCE_SILENCE, REFERENCE, DEVICE_SILENCE, DEVICE, CLIENT_COUNT };
enum { WAKE_EVERY_MS = 50, SILENCE_PERIODS = 20 };

struct UeWasapiStream {
    UeWasapiConfig config;
    Com com;
    Client clients[CLIENT_COUNT];
    UePairing *pairing;
    bool has_delivered[CLIENT_COUNT];
    uint64_t dry_at_us; /* when an output will have played all that it has */
    float silence[CHUNK_FRAMES * UE_MAX_CHANNELS];
    atomic_bool stopping;
    atomic_bool has_priority;
    _Atomic uint64_t latency_us;
};

UeWasapiStream *ue_wasapi_stream_create(const UeWasapiConfig *config) {
    UeWasapiStream *stream = calloc(1, sizeof *stream);
    if (!stream) return NULL;
    stream->config = *config;
    if (!config->reference_id) return stream;
    stream->pairing = ue_pairing_create(config->port, config->sample_rate);
    if (stream->pairing) return stream;
    free(stream);
    return NULL;
}

void ue_wasapi_stream_destroy(UeWasapiStream *stream) {
    if (stream->pairing) ue_pairing_destroy(stream->pairing);
    free(stream);
}

void ue_wasapi_stream_stop(UeWasapiStream *stream) { atomic_store(&stream->stopping, true); }
uint64_t ue_wasapi_stream_latency_us(const UeWasapiStream *stream) { return atomic_load(&stream->latency_us); }
bool ue_wasapi_stream_has_priority(const UeWasapiStream *stream) { return atomic_load(&stream->has_priority); }

static HRESULT open_client(UeWasapiStream *stream, int index, const wchar_t *id, ClientKind kind, int channels) {
    return client_open(&stream->clients[index], &stream->com, id, kind, stream->config.sample_rate, channels);
}

static HRESULT open_loopback(UeWasapiStream *stream, int index, int silence_index, const wchar_t *id, int channels) {
    HRESULT result = open_client(stream, silence_index, id, CLIENT_RENDER, 1);
    return FAILED(result) ? result : open_client(stream, index, id, CLIENT_LOOPBACK, channels);
}

static HRESULT open_device(UeWasapiStream *stream) {
    const UeWasapiConfig *config = &stream->config;
    if (config->role == UE_WASAPI_LOUDSPEAKER || config->role == UE_WASAPI_CLEANED)
        return open_client(stream, DEVICE, config->id, CLIENT_RENDER, config->port->output_channels);
    int channels = config->port->input_channels;
    if (config->is_loopback) return open_loopback(stream, DEVICE, DEVICE_SILENCE, config->id, channels);
    ClientKind kind = config->role == UE_WASAPI_MICROPHONE ? CLIENT_RAW_CAPTURE : CLIENT_CAPTURE;
    return open_client(stream, DEVICE, config->id, kind, channels);
}

static void close_all(UeWasapiStream *stream) {
    for (int i = CLIENT_COUNT - 1; i >= 0; i--) client_close(&stream->clients[i]);
    com_leave(&stream->com);
}

int32_t ue_wasapi_stream_open(UeWasapiStream *stream) {
    const UeWasapiConfig *config = &stream->config;
    HRESULT result = com_enter(&stream->com);
    if (SUCCEEDED(result)) result = open_device(stream);
    if (SUCCEEDED(result) && config->reference_id)
        result =
            open_loopback(stream, REFERENCE, REFERENCE_SILENCE, config->reference_id, config->port->output_channels);
    for (int i = 0; i < CLIENT_COUNT && SUCCEEDED(result); i++)
        if (stream->clients[i].audio) result = IAudioClient_Start(stream->clients[i].audio);
    if (FAILED(result)) close_all(stream);
    return result;
}

static uint64_t duration_us(const UeWasapiStream *stream, size_t frames) {
    return (uint64_t)frames * 1000000 / (uint64_t)stream->config.sample_rate;
}

static void count_loss(const UeWasapiStream *stream) { atomic_fetch_add(&stream->config.port->lost_blocks, 1); }

static void take(UeWasapiStream *stream, int index, const float *samples, size_t frames) {
    UePort *port = stream->config.port;
    if (index == REFERENCE)
        ue_pairing_add_reference(stream->pairing, samples, frames);
    else if (stream->pairing)
        ue_pairing_add_microphone(stream->pairing, samples, frames);
    else if (stream->config.role == UE_WASAPI_MICROPHONE)
        ue_monitor_callback(samples, NULL, frames, port);
    else
        ue_call_callback(samples, NULL, (unsigned long)frames, NULL, 0, port);
}

static HRESULT drain(UeWasapiStream *stream, int index) {
    IAudioCaptureClient *capture = stream->clients[index].capture;
    for (;;) {
        BYTE *data = NULL;
        UINT32 frames = 0;
        DWORD flags = 0;
        HRESULT result = IAudioCaptureClient_GetBuffer(capture, &data, &frames, &flags, NULL, NULL);
        if (result != S_OK || !frames) return result;
        /* The first packet always has this flag. */
        if (flags & AUDCLNT_BUFFERFLAGS_DATA_DISCONTINUITY && stream->has_delivered[index]) count_loss(stream);
        stream->has_delivered[index] = true;
        if (flags & AUDCLNT_BUFFERFLAGS_SILENT)
            for (size_t done = 0; done < frames; done += CHUNK_FRAMES)
                take(stream, index, stream->silence, (size_t)next_chunk_frames(done, frames));
        else
            take(stream, index, (const float *)data, frames);
        result = IAudioCaptureClient_ReleaseBuffer(capture, frames);
        if (FAILED(result)) return result;
    }
}

/* WASAPI reports no underrun. The engine takes a period at a time, and has missed one if it came back too early for us.
 */
static void play(UeWasapiStream *stream, float *samples, UINT32 frames, UINT32 padding) {
    const UeWasapiConfig *config = &stream->config;
    uint64_t now_us = clock_us();
    if (!padding && stream->dry_at_us && now_us > stream->dry_at_us) count_loss(stream);
    stream->dry_at_us = now_us + duration_us(stream, padding + frames + stream->clients[DEVICE].period_frames);
    atomic_store(&stream->latency_us, duration_us(stream, padding + frames));
    if (config->role == UE_WASAPI_LOUDSPEAKER)
        ue_room_callback(NULL, samples, frames, NULL, 0, config->port);
    else
        ue_call_callback(NULL, samples, frames, NULL, 0, config->port);
}

static HRESULT fill(UeWasapiStream *stream, int index) {
    const Client *client = &stream->clients[index];
    UINT32 wanted = client->period_frames * (index == DEVICE ? (UINT32)stream->config.queued_periods : SILENCE_PERIODS);
    UINT32 padding = 0;
    BYTE *data = NULL;
    if (wanted > client->buffer_frames) wanted = client->buffer_frames;
    HRESULT result = IAudioClient_GetCurrentPadding(client->audio, &padding);
    if (FAILED(result) || padding >= wanted) return result;
    result = IAudioRenderClient_GetBuffer(client->render, wanted - padding, &data);
    if (FAILED(result)) return result;
    if (index == DEVICE) play(stream, (float *)data, wanted - padding, padding);
    DWORD flags = index == DEVICE ? 0 : AUDCLNT_BUFFERFLAGS_SILENT;
    return IAudioRenderClient_ReleaseBuffer(client->render, wanted - padding, flags);
}

static HRESULT serve(UeWasapiStream *stream) {
    for (int i = 0; i < CLIENT_COUNT; i++) {
        if (!stream->clients[i].audio) continue;
        HRESULT result = stream->clients[i].capture ? drain(stream, i) : fill(stream, i);
        if (FAILED(result)) return result;
    }
    size_t waiting_frames = stream->pairing ? ue_pairing_advance(stream->pairing) : 0;
    const Client *device = &stream->clients[DEVICE];
    if (device->capture) atomic_store(&stream->latency_us, duration_us(stream, device->period_frames + waiting_frames));
    return S_OK;
}

int32_t ue_wasapi_stream_run(UeWasapiStream *stream) {
    DWORD task_index = 0;
    HANDLE task = AvSetMmThreadCharacteristicsW(L"Pro Audio", &task_index);
    atomic_store(&stream->has_priority, task != NULL);
    HANDLE events[] = {stream->clients[DEVICE].event, stream->clients[REFERENCE].event};
    HRESULT result = S_OK;
    while (SUCCEEDED(result) && !atomic_load(&stream->stopping)) {
        /* A device that has gone sets no event, and says so only when it is asked. */
        WaitForMultipleObjects(events[1] ? 2 : 1, events, FALSE, WAKE_EVERY_MS);
        result = serve(stream);
    }
    if (task) AvRevertMmThreadCharacteristics(task);
    close_all(stream);
    return result;
}
#endif
