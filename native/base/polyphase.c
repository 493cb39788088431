/* The inner loop of the rate converter. Positions are whole numbers, so that no rounding adds up. */
#include "unecho_reference.h"

/* With a sum for each lane, the compiler may vectorise it. */
static float dot(const float *weights, const float *samples, int count) {
    float lanes[UE_POLYPHASE_LANES] = {0}, sum = 0;
    for (const float *end = weights + count; weights < end;
         weights += UE_POLYPHASE_LANES, samples += UE_POLYPHASE_LANES)
        for (int lane = 0; lane < UE_POLYPHASE_LANES; lane++) lanes[lane] += weights[lane] * samples[lane];
    for (int lane = 0; lane < UE_POLYPHASE_LANES; lane++) sum += lanes[lane];
    return sum;
}

void ue_polyphase_run(const UePolyphase *filter, const float *in, int64_t position, float *out, size_t frames,
                      int out_stride) {
    for (size_t n = 0; n < frames; n++, position += filter->from_rate) {
        int64_t phase = (position % filter->to_rate * filter->phases + filter->to_rate / 2) / filter->to_rate;
        out[n * out_stride] =
            dot(filter->weights + phase * filter->taps, in + position / filter->to_rate, filter->taps);
    }
}
