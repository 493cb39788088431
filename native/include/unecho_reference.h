/* What it takes to queue reference that comes at another rate than the microphone's. */
#pragma once

#include "unecho.h"

#define UE_POLYPHASE_LANES 16

/* `weights` has a row of `taps` for each of `phases + 1` even steps from one input frame to the next. */
typedef struct {
    const float *weights;
    int phases;
    int taps; /* a multiple of UE_POLYPHASE_LANES */
    int from_rate;
    int to_rate;
} UePolyphase;

/* Positions count input frames times `to_rate`. That makes them whole numbers, so that no rounding adds up. */
typedef struct {
    UePolyphase filter;
    int channels;
    float *rows;      /* for each channel the last `taps` frames, and room for as many more; zeros at first */
    int64_t position; /* in those rows, of the next output frame's first tap */
} UeConverter;

/* Takes in interleaved frames, and writes to `out` all that are settled then, which are as many as the first function
 * says. What is not finite counts as silence. */
size_t ue_converter_settled_frames(const UeConverter *converter, size_t frames);
void ue_converter_feed(UeConverter *converter, const void *samples, UeSampleFormat format, size_t frames, float *out);
/* Output frames that wait for input yet to come, and some of them made with a guess at that input. */
double ue_converter_held_frames(const UeConverter *converter);
void ue_converter_release(UeConverter *converter, float *out, int frames);

/* How much pushed reference waits for its turn, and how much more may. Any thread may ask. */
size_t ue_canceller_queued_frames(UeCanceller *canceller);
size_t ue_canceller_free_frames(UeCanceller *canceller);
