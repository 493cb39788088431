#include "base/samples.h"

#include <float.h>
#include <string.h>

#include "base/scalar.h"

static const float INT16_SCALE = 32768.0f;
static const double INT32_SCALE = 2147483648.0;

static float usable(float sample) { return fabsf(sample) <= UE_MAX_FLOAT_PEAK ? sample : 0; }

void take_channel(const float *interleaved, int stride, float *samples, int frames) {
    if (stride == 1) /* on its own, because it vectorises */
        for (int n = 0; n < frames; n++) samples[n] = usable(interleaved[n]);
    else
        for (int n = 0; n < frames; n++) samples[n] = usable(interleaved[n * stride]);
}

void put_channel(const float *samples, float *interleaved, int stride, int frames) {
    if (stride == 1)
        memcpy(interleaved, samples, frames * sizeof *samples);
    else
        for (int n = 0; n < frames; n++) interleaved[n * stride] = samples[n];
}

bool ue_samples_are_in_scale(const void *samples, UeSampleFormat format, size_t count) {
    const float *floats = samples;
    const double *doubles = samples;
    int beyond = format != UE_INT16 && format != UE_INT32 && format != UE_FLOAT32 && format != UE_FLOAT64;
    if (format == UE_FLOAT32)
        for (size_t n = 0; n < count; n++)
            beyond |= (fabsf(floats[n]) > UE_MAX_FLOAT_PEAK) & (fabsf(floats[n]) <= FLT_MAX);
    if (format == UE_FLOAT64)
        for (size_t n = 0; n < count; n++)
            beyond |= (fabs(doubles[n]) > UE_MAX_FLOAT_PEAK) & (fabs(doubles[n]) <= DBL_MAX);
    return !beyond;
}

void samples_to_floats(const void *samples, UeSampleFormat format, size_t first, float *floats, int count) {
    switch (format) {
    case UE_INT16:
        for (int n = 0; n < count; n++) floats[n] = (float)((const int16_t *)samples)[first + n] / INT16_SCALE;
        break;
    case UE_INT32:
        for (int n = 0; n < count; n++) floats[n] = (float)((const int32_t *)samples)[first + n] / (float)INT32_SCALE;
        break;
    case UE_FLOAT32:
        memcpy(floats, (const float *)samples + first, count * sizeof *floats);
        break;
    case UE_FLOAT64:
        for (int n = 0; n < count; n++) floats[n] = (float)((const double *)samples)[first + n];
        break;
    }
}

static int16_t to_int16(float sample) {
    float scaled = clampf(sample * INT16_SCALE, INT16_MIN, INT16_MAX);
    return (int16_t)(scaled + copysignf(0.5f, scaled));
}

static int32_t to_int32(float sample) {
    double scaled = clampf(sample, -1, 1) * INT32_SCALE;
    return scaled < INT32_MAX ? (int32_t)scaled : INT32_MAX;
}

void samples_from_floats(const float *floats, void *samples, UeSampleFormat format, size_t first, int count) {
    switch (format) {
    case UE_INT16:
        for (int n = 0; n < count; n++) ((int16_t *)samples)[first + n] = to_int16(floats[n]);
        break;
    case UE_INT32:
        for (int n = 0; n < count; n++) ((int32_t *)samples)[first + n] = to_int32(floats[n]);
        break;
    case UE_FLOAT32:
        memcpy((float *)samples + first, floats, count * sizeof *floats);
        break;
    case UE_FLOAT64:
        for (int n = 0; n < count; n++) ((double *)samples)[first + n] = floats[n];
        break;
    }
}
