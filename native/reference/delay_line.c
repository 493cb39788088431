#include "reference/delay_line.h"

#include <string.h>

#include "base/samples.h"
#include "reference/kernels.h"

/* Rows are blended linearly, which with this many is exact to -75 dB. */
enum { SINC_PHASES = 64 };

static float windowed_sinc(double offset) {
    double window = 0.5 + 0.5 * cos(2 * PI * offset / SINC_TAPS);
    return offset == 0 ? 1 : (float)(window * sin(PI * offset) / (PI * offset));
}

void delay_line_init(DelayLine *line, Arena *arena, const UeConfig *config, int longest_delay_frames,
                     int longest_read_frames) {
    int mirrored = longest_read_frames + SINC_TAPS + MAX_LANES;
    *line = (DelayLine){.kernels = cpu_kernels()->reference,
                        .channels = config->ref_channels,
                        .length = longest_delay_frames + mirrored,
                        .mirrored = mirrored,
                        .alike_frames = INT32_MAX,
                        .sincs = arena_floats(arena, (size_t)(SINC_PHASES + 1) * SINC_TAPS)};
    for (int channel = 0; channel < line->channels; channel++) {
        line->rings[channel] = arena_floats(arena, line->length + mirrored);
        high_pass_init(&line->high_passes[channel], config->sample_rate);
    }
    if (arena->failed) return;
    for (int phase = 0; phase <= SINC_PHASES; phase++)
        for (int tap = 0; tap < SINC_TAPS; tap++)
            line->sincs[phase * SINC_TAPS + tap] =
                windowed_sinc(tap - MIN_FRACTIONAL_DELAY_FRAMES + (double)phase / SINC_PHASES);
}

/* It counts to the frame, so that the count does not depend on how the writes are cut. */
static void count_alike(DelayLine *line, int run) {
    const float *first = line->rings[0] + line->head;
    line->alike_frames = mini(line->alike_frames, INT32_MAX - run) + run;
    for (int channel = 1; channel < line->channels; channel++) {
        const float *other = line->rings[channel] + line->head;
        if (!memcmp(first, other, run * sizeof *first)) continue;
        int end = run;
        while (end > 0 && first[end - 1] == other[end - 1]) end--;
        if (end > 0) line->alike_frames = mini(line->alike_frames, run - end);
    }
}

void delay_line_write(DelayLine *line, const float *interleaved, int frames) {
    while (frames > 0) {
        int run = mini(frames, line->length - line->head), twice = mini(run, line->mirrored - line->head);
        for (int channel = 0; channel < line->channels; channel++)
            take_channel(interleaved + channel, line->channels, line->rings[channel] + line->head, run);
        count_alike(line, run);
        for (int channel = 0; channel < line->channels; channel++) {
            float *at = line->rings[channel] + line->head;
            high_pass_filter(&line->high_passes[channel], at, run);
            if (twice > 0) memcpy(at + line->length, at, twice * sizeof *at);
        }
        line->head = line->head + run == line->length ? 0 : line->head + run;
        interleaved += (ptrdiff_t)run * line->channels;
        frames -= run;
    }
}

void delay_line_silence_future(DelayLine *line, int frames) {
    for (int at = line->head; frames > 0; at = 0) {
        int run = mini(frames, line->length - at), twice = mini(run, line->mirrored - at);
        for (int channel = 0; channel < line->channels; channel++) {
            memset(line->rings[channel] + at, 0, run * sizeof(float));
            if (twice > 0) memset(line->rings[channel] + at + line->length, 0, twice * sizeof(float));
        }
        frames -= run;
    }
}

const float *delay_line_view(const DelayLine *line, int channel, int delay_frames, int frames) {
    int start = line->head - delay_frames - frames;
    return line->rings[channel] + (start < 0              ? start + line->length
                                   : start < line->length ? start
                                                          : start - line->length);
}

void delay_line_read(const DelayLine *line, int channel, double delay_frames, float *out, int frames) {
    int whole = (int)floor(delay_frames);
    if (whole == delay_frames) {
        memcpy(out, delay_line_view(line, channel, whole, frames), frames * sizeof *out);
        return;
    }
    double phase = (delay_frames - whole) * SINC_PHASES;
    const float *row = &line->sincs[(int)phase * SINC_TAPS];
    float sinc[SINC_TAPS], blend = (float)(phase - (int)phase);
    for (int tap = 0; tap < SINC_TAPS; tap++) sinc[tap] = toward(row[tap], row[tap + SINC_TAPS], blend);
    const float *oldest = delay_line_view(line, channel, whole + MIN_FRACTIONAL_DELAY_FRAMES, frames);
    line->kernels->interpolate(oldest, sinc, out, frames);
}
