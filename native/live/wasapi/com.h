/* What the files of this folder share of COM. */
#pragma once

#define COBJMACROS
#include <windows.h>

#include <mmdeviceapi.h>
#include <stdbool.h>

#define RELEASE(object)                                                                                                \
    do {                                                                                                               \
        if (object) (object)->lpVtbl->Release(object);                                                                 \
        (object) = NULL;                                                                                               \
    } while (0)

/* One thread's way to the devices. */
typedef struct {
    IMMDeviceEnumerator *enumerator;
    bool has_started_com;
} Com;

/* `com_leave` has to follow, also after a failure. */
HRESULT com_enter(Com *com);
void com_leave(Com *com);
HRESULT com_activate(const Com *com, const wchar_t *id, const IID *kind, void **object);
