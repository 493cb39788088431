/* Polyphase resampling between two fixed rates, with the anti-aliasing filter that _core/rate_converter.py designs.
 * Positions are whole numbers, so no rounding adds up. That rules out a ratio that varies: see live/resampler.h.
 *
 * An output frame's own moment lies just before the middle of its taps. */
#include <string.h>

#include "bank/kernels.h"
#include "base/cpu.h"
#include "base/samples.h"
#include "base/scalar.h"
#include "unecho_reference.h"

_Static_assert(UE_POLYPHASE_LANES == MAX_LANES, "the taps fill whole vectors on every CPU path");

enum { MAX_RUN_FRAMES = 256 };

static float *row_of(const UeConverter *converter, int channel) {
    return &converter->rows[2 * channel * converter->filter.taps];
}

static void emit(UeConverter *converter, float *out, int frames) {
    const BankKernels *kernels = cpu_kernels()->bank;
    const UePolyphase *filter = &converter->filter;
    int to_rate = filter->to_rate, whole_step = filter->from_rate / to_rate, rest_step = filter->from_rate % to_rate;
    int first = (int)(converter->position / to_rate), rest = (int)(converter->position % to_rate);
    for (int n = 0; n < frames; n++) {
        const float *weights = &filter->weights[(rest * filter->phases + to_rate / 2) / to_rate * filter->taps];
        for (int channel = 0; channel < converter->channels; channel++)
            *out++ = kernels->dot(weights, row_of(converter, channel) + first, filter->taps);
        rest += rest_step;
        first += whole_step + (rest >= to_rate);
        if (rest >= to_rate) rest -= to_rate;
    }
    converter->position += (int64_t)frames * filter->from_rate;
}

size_t ue_converter_settled_frames(const UeConverter *converter, size_t frames) {
    int64_t ahead = ((int64_t)frames + 1) * converter->filter.to_rate - converter->position;
    return ahead > 0 ? (size_t)((ahead - 1) / converter->filter.from_rate + 1) : 0;
}

/* Returns how many frames it has written. */
static int feed_run(UeConverter *converter, const float *in, int frames, float *out) {
    int taps = converter->filter.taps, settled = (int)ue_converter_settled_frames(converter, frames);
    for (int channel = 0; channel < converter->channels; channel++)
        take_channel(in + channel, converter->channels, row_of(converter, channel) + taps, frames);
    emit(converter, out, settled);
    for (int channel = 0; channel < converter->channels; channel++)
        memmove(row_of(converter, channel), row_of(converter, channel) + frames, taps * sizeof(float));
    converter->position -= (int64_t)frames * converter->filter.to_rate;
    return settled;
}

void ue_converter_feed(UeConverter *converter, const void *samples, UeSampleFormat format, size_t frames, float *out) {
    float in[MAX_RUN_FRAMES * UE_MAX_CHANNELS];
    int channels = converter->channels, longest = mini(converter->filter.taps, MAX_RUN_FRAMES);
    for (size_t done = 0; done < frames; done += longest) {
        int run = frames - done < (size_t)longest ? (int)(frames - done) : longest;
        samples_to_floats(samples, format, done * channels, in, run * channels);
        out += (ptrdiff_t)feed_run(converter, in, run, out) * channels;
    }
}

double ue_converter_held_frames(const UeConverter *converter) {
    const UePolyphase *filter = &converter->filter;
    int64_t end = (int64_t)(filter->taps / 2 + 1) * filter->to_rate;
    return (double)(end - converter->position) / filter->from_rate;
}

/* Mirrored through its last point, the sound keeps its value and slope. Silence would add a click. */
void ue_converter_release(UeConverter *converter, float *out, int frames) {
    int taps = converter->filter.taps;
    for (int channel = 0; channel < converter->channels; channel++) {
        float *last = row_of(converter, channel) + taps - 1;
        for (int n = 1; n < taps; n++) last[n] = 2 * last[0] - last[-n];
    }
    emit(converter, out, frames);
}
