/* What it takes to queue reference that comes at another rate than the microphone's. */
#pragma once

#include "unecho.h"

#define UE_POLYPHASE_LANES 8

/* `weights` has a row of `taps` for each of `phases + 1` even steps from one input frame to the next. */
typedef struct {
    const float *weights;
    int phases;
    int taps; /* a multiple of UE_POLYPHASE_LANES */
    int from_rate;
    int to_rate;
} UePolyphase;

/* One channel. Output frame n is made of the `taps` input frames from (`position` + n `from_rate`) / `to_rate` on,
 * and is written to `out[n * out_stride]`. */
void ue_polyphase_run(const UePolyphase *filter, const float *in, int64_t position, float *out, size_t frames,
                      int out_stride);

/* How much pushed reference waits for its turn. Any thread may ask. */
size_t ue_canceller_queued_frames(UeCanceller *canceller);
