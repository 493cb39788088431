#include "unecho_wasapi.h"

#ifdef _WIN32
#include "live/wasapi/client.h"

#include <mmreg.h>

static const IID AUDIO_CLIENT = {0x1cb9ad4c, 0xdbfa, 0x4c32, {0xb1, 0x78, 0xc2, 0xf5, 0x68, 0xa7, 0x03, 0xb2}};
static const IID AUDIO_CLIENT_2 = {0x726778cd, 0xf60a, 0x4eda, {0x82, 0xde, 0xe4, 0x76, 0x10, 0xcd, 0x78, 0xaa}};
static const IID CAPTURE_CLIENT = {0xc8adbd64, 0xe71e, 0x48a0, {0xa4, 0xde, 0x18, 0x5c, 0x39, 0x5c, 0xd3, 0x17}};
static const IID RENDER_CLIENT = {0xf294acfc, 0x3146, 0x4483, {0xa7, 0xbf, 0xad, 0xdc, 0xa7, 0xc2, 0x60, 0xe2}};
static const GUID FLOAT_SAMPLES = {WAVE_FORMAT_IEEE_FLOAT, 0, 0x10, {0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71}};
/* Ours, so that unecho's streams do not share a volume with those of a program that uses it as a library. */
static const GUID SESSION = {0x6f3b8c1e, 0x52d4, 0x4a97, {0xb0, 0x6d, 0x93, 0x1c, 0x7e, 0x58, 0xa2, 0x4f}};

/* The buffer only has room for a stall. It adds no delay, as inputs are kept empty and outputs nearly so. */
enum { TICKS_PER_S = 10000000, BUFFER_TICKS = TICKS_PER_S / 2 };

/* Windows' usual layouts, from mono to 7.1. */
static const DWORD CHANNEL_MASKS[UE_MAX_CHANNELS] = {0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x13f, 0x63f};

static WAVEFORMATEXTENSIBLE float_format(int sample_rate, int channels) {
    WORD frame_bytes = (WORD)(channels * sizeof(float));
    return (WAVEFORMATEXTENSIBLE){.Format = {.wFormatTag = WAVE_FORMAT_EXTENSIBLE,
                                             .nChannels = (WORD)channels,
                                             .nSamplesPerSec = (DWORD)sample_rate,
                                             .nAvgBytesPerSec = (DWORD)sample_rate * frame_bytes,
                                             .nBlockAlign = frame_bytes,
                                             .wBitsPerSample = 32,
                                             .cbSize = sizeof(WAVEFORMATEXTENSIBLE) - sizeof(WAVEFORMATEX)},
                                  .Samples.wValidBitsPerSample = 32,
                                  .dwChannelMask = CHANNEL_MASKS[channels - 1],
                                  .SubFormat = FLOAT_SAMPLES};
}

/* A driver's noise gate or canceller ahead of ours would leave an echo that no linear filter can follow. */
static HRESULT bypass_effects(IAudioClient *audio) {
    IAudioClient2 *newer = NULL;
    AudioClientProperties properties = {.cbSize = sizeof properties, .Options = AUDCLNT_STREAMOPTIONS_RAW};
    HRESULT result = IAudioClient_QueryInterface(audio, &AUDIO_CLIENT_2, (void **)&newer);
    if (SUCCEEDED(result)) result = IAudioClient2_SetClientProperties(newer, &properties);
    RELEASE(newer);
    return result;
}

static HRESULT initialize(Client *client, ClientKind kind, int sample_rate, int channels) {
    WAVEFORMATEXTENSIBLE format = float_format(sample_rate, channels);
    DWORD flags = AUDCLNT_STREAMFLAGS_EVENTCALLBACK | AUDCLNT_STREAMFLAGS_AUTOCONVERTPCM |
                  AUDCLNT_STREAMFLAGS_SRC_DEFAULT_QUALITY |
                  (kind == CLIENT_LOOPBACK ? AUDCLNT_STREAMFLAGS_LOOPBACK : 0);
    REFERENCE_TIME period_ticks = 0;
    HRESULT result = IAudioClient_GetDevicePeriod(client->audio, &period_ticks, NULL);
    if (FAILED(result)) return result;
    client->period_frames = (UINT32)((period_ticks * sample_rate + TICKS_PER_S - 1) / TICKS_PER_S);
    result = IAudioClient_Initialize(client->audio, AUDCLNT_SHAREMODE_SHARED, flags, BUFFER_TICKS, 0,
                                     (WAVEFORMATEX *)&format, &SESSION);
    if (SUCCEEDED(result)) result = IAudioClient_GetBufferSize(client->audio, &client->buffer_frames);
    if (FAILED(result)) return result;
    client->event = CreateEventW(NULL, FALSE, FALSE, NULL);
    result = client->event ? IAudioClient_SetEventHandle(client->audio, client->event) : E_OUTOFMEMORY;
    if (FAILED(result)) return result;
    if (kind == CLIENT_RENDER) return IAudioClient_GetService(client->audio, &RENDER_CLIENT, (void **)&client->render);
    return IAudioClient_GetService(client->audio, &CAPTURE_CLIENT, (void **)&client->capture);
}

static HRESULT try_to_open(Client *client, const Com *com, const wchar_t *id, ClientKind kind, int sample_rate,
                           int channels) {
    HRESULT result = com_activate(com, id, &AUDIO_CLIENT, (void **)&client->audio);
    if (SUCCEEDED(result) && kind == CLIENT_RAW_CAPTURE) result = bypass_effects(client->audio);
    if (SUCCEEDED(result)) result = initialize(client, kind, sample_rate, channels);
    if (FAILED(result)) client_close(client);
    return result;
}

HRESULT client_open(Client *client, const Com *com, const wchar_t *id, ClientKind kind, int sample_rate, int channels) {
    HRESULT result = try_to_open(client, com, id, kind, sample_rate, channels);
    if (SUCCEEDED(result) || kind != CLIENT_RAW_CAPTURE) return result;
    return try_to_open(client, com, id, CLIENT_CAPTURE, sample_rate, channels);
}

void client_close(Client *client) {
    if (client->audio) IAudioClient_Stop(client->audio);
    RELEASE(client->capture);
    RELEASE(client->render);
    RELEASE(client->audio);
    if (client->event) CloseHandle(client->event);
    client->event = NULL;
}
#endif
