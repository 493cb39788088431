/* Lists the endpoints, and the programs that use them. What cannot be read of one is left out: it may just have gone.
 */
#include "unecho_wasapi.h"

#ifdef _WIN32
#include "live/wasapi/com.h"

#include <audiopolicy.h>
#include <endpointvolume.h>

static const IID VOLUME = {0x5cdf2c82, 0x841e, 0x4546, {0x97, 0x22, 0x0c, 0xf7, 0x40, 0x78, 0x22, 0x9a}};
static const IID SESSION_MANAGER = {0x77aa99a0, 0x1bd6, 0x484f, {0x8b, 0xc7, 0x2c, 0x65, 0x4c, 0x9a, 0x9b, 0x6f}};
static const IID SESSION_CONTROL = {0xbfb7ff88, 0x7239, 0x4fc9, {0x8f, 0xa2, 0x07, 0xc9, 0x50, 0xbe, 0x9c, 0x6d}};
static const PROPERTYKEY NAME = {{0xa45c254e, 0xdf1c, 0x4efd, {0x80, 0x20, 0x67, 0xd1, 0x46, 0xa8, 0x50, 0xe0}}, 14};
static const PROPERTYKEY FORM = {{0x1da5d803, 0xd492, 0x4edd, {0x8c, 0x23, 0xe0, 0xc0, 0xff, 0xee, 0x7f, 0x0e}}, 0};

static void copy_text(wchar_t *target, const wchar_t *source) { lstrcpynW(target, source, UE_WASAPI_TEXT_LENGTH); }

static bool read_id(IMMDevice *device, wchar_t *target) {
    wchar_t *id = NULL;
    if (FAILED(IMMDevice_GetId(device, &id))) return false;
    copy_text(target, id);
    CoTaskMemFree(id);
    return true;
}

static void read_default_id(const Com *com, EDataFlow flow, ERole role, wchar_t *target) {
    IMMDevice *device = NULL;
    target[0] = 0;
    if (SUCCEEDED(IMMDeviceEnumerator_GetDefaultAudioEndpoint(com->enumerator, flow, role, &device)))
        read_id(device, target);
    RELEASE(device);
}

static bool is_acoustic(ULONG form) {
    return form == Speakers || form == Headphones || form == Microphone || form == Headset || form == Handset;
}

static bool read_properties(IMMDevice *device, UeWasapiEndpoint *endpoint) {
    IPropertyStore *store = NULL;
    if (FAILED(IMMDevice_OpenPropertyStore(device, STGM_READ, &store))) return false;
    PROPVARIANT value;
    PropVariantInit(&value);
    if (SUCCEEDED(IPropertyStore_GetValue(store, &NAME, &value)) && value.vt == VT_LPWSTR)
        copy_text(endpoint->name, value.pwszVal);
    PropVariantClear(&value);
    if (SUCCEEDED(IPropertyStore_GetValue(store, &FORM, &value)) && value.vt == VT_UI4)
        endpoint->is_acoustic = is_acoustic(value.ulVal);
    PropVariantClear(&value);
    RELEASE(store);
    return endpoint->name[0] != 0;
}

static bool is_muted(IMMDevice *device) {
    IAudioEndpointVolume *volume = NULL;
    BOOL muted = FALSE;
    if (SUCCEEDED(IMMDevice_Activate(device, &VOLUME, CLSCTX_ALL, NULL, (void **)&volume)))
        IAudioEndpointVolume_GetMute(volume, &muted);
    RELEASE(volume);
    return muted;
}

static void read_program(UeWasapiSession *session) {
    HANDLE process = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, FALSE, session->process_id);
    DWORD length = UE_WASAPI_TEXT_LENGTH;
    if (!process) return;
    if (!QueryFullProcessImageNameW(process, 0, session->program, &length)) session->program[0] = 0;
    CloseHandle(process);
}

static void add_session(IAudioSessionControl *control, UeWasapiListing *listing) {
    IAudioSessionControl2 *details = NULL;
    AudioSessionState state = AudioSessionStateExpired;
    DWORD process_id = 0;
    if (SUCCEEDED(IAudioSessionControl_QueryInterface(control, &SESSION_CONTROL, (void **)&details)) &&
        SUCCEEDED(IAudioSessionControl2_GetState(details, &state)) && state != AudioSessionStateExpired &&
        SUCCEEDED(IAudioSessionControl2_GetProcessId(details, &process_id))) {
        UeWasapiSession *session = &listing->sessions[listing->session_count++];
        *session = (UeWasapiSession){.endpoint = listing->endpoint_count, .process_id = process_id};
        session->is_active = state == AudioSessionStateActive;
        if (session->is_active) read_program(session);
    }
    RELEASE(details);
}

static void add_sessions(IMMDevice *device, UeWasapiListing *listing) {
    IAudioSessionManager2 *manager = NULL;
    IAudioSessionEnumerator *sessions = NULL;
    int count = 0;
    if (SUCCEEDED(IMMDevice_Activate(device, &SESSION_MANAGER, CLSCTX_ALL, NULL, (void **)&manager)) &&
        SUCCEEDED(IAudioSessionManager2_GetSessionEnumerator(manager, &sessions)))
        IAudioSessionEnumerator_GetCount(sessions, &count);
    for (int i = 0; i < count && listing->session_count < UE_WASAPI_MAX_SESSIONS; i++) {
        IAudioSessionControl *control = NULL;
        if (SUCCEEDED(IAudioSessionEnumerator_GetSession(sessions, i, &control))) add_session(control, listing);
        RELEASE(control);
    }
    RELEASE(sessions);
    RELEASE(manager);
}

static HRESULT add_endpoints(const Com *com, EDataFlow flow, UeWasapiListing *listing) {
    wchar_t default_id[UE_WASAPI_TEXT_LENGTH], call_id[UE_WASAPI_TEXT_LENGTH];
    read_default_id(com, flow, eConsole, default_id);
    read_default_id(com, flow, eCommunications, call_id);
    IMMDeviceCollection *devices = NULL;
    UINT count = 0;
    HRESULT result = IMMDeviceEnumerator_EnumAudioEndpoints(com->enumerator, flow, DEVICE_STATE_ACTIVE, &devices);
    if (SUCCEEDED(result)) result = IMMDeviceCollection_GetCount(devices, &count);
    for (UINT i = 0; i < count && listing->endpoint_count < UE_WASAPI_MAX_ENDPOINTS; i++) {
        IMMDevice *device = NULL;
        UeWasapiEndpoint *endpoint = &listing->endpoints[listing->endpoint_count];
        *endpoint = (UeWasapiEndpoint){.is_input = flow == eCapture};
        if (SUCCEEDED(IMMDeviceCollection_Item(devices, i, &device)) && read_id(device, endpoint->id) &&
            read_properties(device, endpoint)) {
            endpoint->is_default = wcscmp(endpoint->id, default_id) == 0;
            endpoint->is_default_for_calls = wcscmp(endpoint->id, call_id) == 0;
            endpoint->is_muted = endpoint->is_input && is_muted(device);
            if (listing->wants_sessions) add_sessions(device, listing);
            listing->endpoint_count++;
        }
        RELEASE(device);
    }
    RELEASE(devices);
    return result;
}

int32_t ue_wasapi_list(UeWasapiListing *listing) {
    Com com;
    listing->endpoint_count = listing->session_count = 0;
    HRESULT result = com_enter(&com);
    if (SUCCEEDED(result)) result = add_endpoints(&com, eCapture, listing);
    if (SUCCEEDED(result)) result = add_endpoints(&com, eRender, listing);
    com_leave(&com);
    return result;
}

int32_t ue_wasapi_set_mute(const wchar_t *id, bool muted) {
    Com com;
    IAudioEndpointVolume *volume = NULL;
    HRESULT result = com_enter(&com);
    if (SUCCEEDED(result)) result = com_activate(&com, id, &VOLUME, (void **)&volume);
    if (SUCCEEDED(result)) result = IAudioEndpointVolume_SetMute(volume, muted, NULL);
    RELEASE(volume);
    com_leave(&com);
    return result;
}
#endif
