#define _GNU_SOURCE // NOLINT: the C library's own name
#include "live/clock.h"

#ifdef _WIN32
#include <windows.h>

/* Windows' other clocks tick only 64 times a second. */
uint64_t clock_us(void) {
    LARGE_INTEGER now, rate;
    QueryPerformanceCounter(&now);
    QueryPerformanceFrequency(&rate);
    return (uint64_t)(now.QuadPart / rate.QuadPart * 1000000 + now.QuadPart % rate.QuadPart * 1000000 / rate.QuadPart);
}
#else
#include <time.h>

#ifdef __APPLE__
#define AWAKE_CLOCK CLOCK_UPTIME_RAW
#else
#define AWAKE_CLOCK CLOCK_MONOTONIC
#endif

uint64_t clock_us(void) {
    struct timespec now = {0};
    clock_gettime(AWAKE_CLOCK, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}
#endif
