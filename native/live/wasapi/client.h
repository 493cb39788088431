/* One open endpoint, in interleaved floats at our own rate. Windows converts them. */
#pragma once

#include "live/wasapi/com.h"

#include <audioclient.h>

typedef enum { CLIENT_RENDER, CLIENT_CAPTURE, CLIENT_RAW_CAPTURE, CLIENT_LOOPBACK } ClientKind;

typedef struct {
    IAudioClient *audio;
    IAudioCaptureClient *capture;
    IAudioRenderClient *render;
    HANDLE event; /* set once a period */
    UINT32 period_frames;
    UINT32 buffer_frames;
} Client;

/* Leaves nothing open if it fails. A raw capture is without the driver's effects, where the device allows that. */
HRESULT client_open(Client *client, const Com *com, const wchar_t *id, ClientKind kind, int sample_rate, int channels);
/* Also of one that is not open. */
void client_close(Client *client);
