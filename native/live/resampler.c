#include "live/resampler.h"

#include <string.h>

#include "base/scalar.h"
#include "live/chunk.h"

enum {
    TAPS = 32,
    PHASES = 128, /* kernels between two frames; those in between are interpolated */
    LANES = 8,    /* separate sums, so that the compiler may vectorise without reordering */
    MAX_FRESH_FRAMES = CHUNK_FRAMES + CHUNK_FRAMES / 64,
    ROW_FRAMES = TAPS + MAX_FRESH_FRAMES
};

/* A Blackman-Harris window: errors stay under -80 dB up to three quarters of the Nyquist frequency. */
static double windowed_sinc(double offset) {
    double turn = 2 * PI * offset / TAPS;
    double window = 0.35875 + 0.48829 * cos(turn) + 0.14128 * cos(2 * turn) + 0.01168 * cos(3 * turn);
    return offset == 0 ? 1 : window * sin(PI * offset) / (PI * offset);
}

void resampler_init(Resampler *resampler, Arena *arena, int channels) {
    resampler->channels = channels;
    resampler->kernels = arena_floats(arena, (size_t)(PHASES + 1) * TAPS);
    resampler->history = arena_floats(arena, (size_t)channels * ROW_FRAMES);
    resampler->fresh = arena_floats(arena, (size_t)channels * MAX_FRESH_FRAMES);
    if (arena->failed) return;
    for (int phase = 0; phase <= PHASES; phase++)
        for (int tap = 0; tap < TAPS; tap++)
            resampler->kernels[phase * TAPS + tap] =
                (float)windowed_sinc(tap + 1 - TAPS / 2.0 - (double)phase / PHASES);
}

size_t resampler_need(const Resampler *resampler, size_t frames, double step) {
    return (size_t)(resampler->position + (double)frames * step);
}

static float interpolate(const float *kernels, const float *row, double position) {
    int frame = (int)position;
    double phase = (position - frame) * PHASES;
    const float *kernel = kernels + (size_t)phase * TAPS;
    float between = (float)(phase - (int)phase);
    float sums[LANES] = {0};
    for (int tap = 0; tap < TAPS; tap += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += toward(kernel[tap + lane], kernel[TAPS + tap + lane], between) * row[frame + tap + lane];
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

void resampler_pull(Resampler *resampler, UeRing *input, float *out, int frames, double step) {
    int channels = resampler->channels;
    int needed = (int)resampler_need(resampler, (size_t)frames, step);
    int got = (int)ue_ring_read(input, resampler->fresh, (size_t)needed);
    for (int channel = 0; channel < channels; channel++) {
        float *row = resampler->history + (size_t)channel * ROW_FRAMES;
        for (int i = 0; i < needed; i++) row[TAPS + i] = i < got ? resampler->fresh[i * channels + channel] : 0;
        for (int i = 0; i < frames; i++)
            out[i * channels + channel] = interpolate(resampler->kernels, row, resampler->position + i * step);
        memmove(row, row + needed, TAPS * sizeof *row);
    }
    resampler->position = resampler->position + frames * step - needed;
}
