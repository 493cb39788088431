/* Windows' devices, and streams on them through WASAPI in shared mode. Only the Windows build has these.
 *
 * An int32_t result is an HRESULT, and negative for a failure. */
#pragma once

#include <wchar.h>

#include "unecho_live.h"

#define UE_WASAPI_TEXT_LENGTH 260
#define UE_WASAPI_MAX_ENDPOINTS 128
#define UE_WASAPI_MAX_SESSIONS 256

typedef struct {
    wchar_t id[UE_WASAPI_TEXT_LENGTH];
    wchar_t name[UE_WASAPI_TEXT_LENGTH];
    bool is_input;
    bool is_default;
    bool is_default_for_calls;
    bool is_acoustic; /* a microphone, loudspeaker or headset, and not a line or "Stereo Mix" */
    bool is_muted;
} UeWasapiEndpoint;

/* A program's use of an endpoint. */
typedef struct {
    int endpoint;
    uint32_t process_id;
    bool is_active;
    wchar_t program[UE_WASAPI_TEXT_LENGTH]; /* its path; empty if it is not active, or the system does not tell */
} UeWasapiSession;

typedef struct {
    bool wants_sessions; /* set by the caller */
    int endpoint_count;
    int session_count;
    UeWasapiEndpoint endpoints[UE_WASAPI_MAX_ENDPOINTS];
    UeWasapiSession sessions[UE_WASAPI_MAX_SESSIONS];
} UeWasapiListing;

/* The endpoints that are plugged in and enabled. Any thread may call these two, whatever its state of COM. */
int32_t ue_wasapi_list(UeWasapiListing *listing);
int32_t ue_wasapi_set_mute(const wchar_t *id, bool muted);

typedef enum { UE_WASAPI_MICROPHONE, UE_WASAPI_LOUDSPEAKER, UE_WASAPI_FAR_END, UE_WASAPI_CLEANED } UeWasapiRole;

typedef struct {
    UeWasapiRole role;
    const wchar_t *id;
    bool is_loopback;            /* an input that hears the output `id` */
    const wchar_t *reference_id; /* beside a microphone: the output whose loopback is cancelled, or NULL */
    int sample_rate;
    int queued_periods; /* how far an output is kept filled */
    UePort *port;
} UeWasapiConfig;

typedef struct UeWasapiStream UeWasapiStream;

UeWasapiStream *ue_wasapi_stream_create(const UeWasapiConfig *config);
void ue_wasapi_stream_destroy(UeWasapiStream *stream);
/* On the audio thread. It reads the config's strings, and leaves nothing open if it fails. */
int32_t ue_wasapi_stream_open(UeWasapiStream *stream);
/* The rest of that thread's life. It closes the devices when one fails, or soon after another thread has called stop.
 */
int32_t ue_wasapi_stream_run(UeWasapiStream *stream);
void ue_wasapi_stream_stop(UeWasapiStream *stream);
/* How long audio waits in the device's buffer, and for the reference. */
uint64_t ue_wasapi_stream_latency_us(const UeWasapiStream *stream);
/* Whether the system's multimedia scheduler has taken the audio thread on. */
bool ue_wasapi_stream_has_priority(const UeWasapiStream *stream);
