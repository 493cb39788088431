#include "unecho_wasapi.h"

#ifdef _WIN32
#include "live/wasapi/com.h"

/* Microsoft's SDK gives these identifiers only to C++, so each file spells out its own. */
static const CLSID ENUMERATOR_CLASS = {0xbcde0395, 0xe52f, 0x467c, {0x8e, 0x3d, 0xc4, 0x57, 0x92, 0x91, 0x69, 0x2e}};
static const IID ENUMERATOR = {0xa95664d2, 0x9614, 0x4f35, {0xa7, 0x46, 0xde, 0x8d, 0xb6, 0x36, 0x17, 0xe6}};

HRESULT com_enter(Com *com) {
    HRESULT result = CoInitializeEx(NULL, COINIT_MULTITHREADED);
    *com = (Com){.has_started_com = SUCCEEDED(result)};
    /* A window's thread has COM in the other mode, which serves as well. */
    if (FAILED(result) && result != RPC_E_CHANGED_MODE) return result;
    return CoCreateInstance(&ENUMERATOR_CLASS, NULL, CLSCTX_ALL, &ENUMERATOR, (void **)&com->enumerator);
}

void com_leave(Com *com) {
    RELEASE(com->enumerator);
    if (com->has_started_com) CoUninitialize();
    com->has_started_com = false;
}

HRESULT com_activate(const Com *com, const wchar_t *id, const IID *kind, void **object) {
    IMMDevice *device = NULL;
    HRESULT result = IMMDeviceEnumerator_GetDevice(com->enumerator, id, &device);
    if (SUCCEEDED(result)) result = IMMDevice_Activate(device, kind, CLSCTX_ALL, NULL, object);
    RELEASE(device);
    return result;
}
#endif
