/* The reference's recent past, readable at any fraction of a sample. */
#pragma once

#include "bank/rumble.h"
#include "base/arena.h"
#include "unecho.h"

enum {
    SINC_TAPS = 32,
    /* Interpolation looks ahead, so with a smaller delay than this it needs frames that are yet to come. */
    MIN_FRACTIONAL_DELAY_FRAMES = SINC_TAPS / 2,
};

typedef struct {
    const struct ReferenceKernels *kernels;
    float *rings[UE_MAX_CHANNELS];
    HighPass high_passes[UE_MAX_CHANNELS];
    int channels;
    int length;
    int mirrored; /* the ring's start stands again behind its end, so that a read never wraps */
    int head;
    int alike_frames; /* of the newest, in which all channels are the same */
    float *sincs;     /* one row a phase */
} DelayLine;

void delay_line_init(DelayLine *line, Arena *arena, const UeConfig *config, int longest_delay_frames,
                     int longest_read_frames);
void delay_line_write(DelayLine *line, const float *interleaved, int frames);
/* Until the next write, the `frames` that are yet to come read as silence. A delay may then be below zero. */
void delay_line_silence_future(DelayLine *line, int frames);
/* The `frames` samples that ended `delay_frames` ago. */
const float *delay_line_view(const DelayLine *line, int channel, int delay_frames, int frames);
/* The same, interpolated. It may write up to a vector beyond `frames`, rounded up. */
void delay_line_read(const DelayLine *line, int channel, double delay_frames, float *out, int frames);
