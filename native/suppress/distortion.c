#include "suppress/distortion.h"

/* A hop. The quantile falls five times as readily as it rises. */
static const float RISE = 0.006f;
static const float FALL = 0.03f;
/* It moves only in the hops in which the echo is this much of the microphone. */
static const float TELLING_ECHO_SHARE = 0.3f;
static const float MIN_QUANTILE = 0.01f;
/* Any device may leave 15 dB below the echo. A codec leaves more, and at times 9 dB more than at its best. */
static const float USUAL_SHARE = 0.03f;
static const float PEAKS = 8;

void distortion_update(Distortion *distortion, const EchoState *state) {
    const FilterSums *sums = &state->filter->sums;
    if (sums->echo_power <= TELLING_ECHO_SHARE * sums->mic_power) return;
    if (tonal_double_talk_is_heard(&state->tonal_double_talk)) return;
    float step = sums->error_power > distortion->quantile * sums->echo_power ? RISE : -FALL;
    distortion->quantile = maxf(distortion->quantile * (1 + step * state->reference->activity), MIN_QUANTILE);
    distortion->share = PEAKS * maxf(distortion->quantile - USUAL_SHARE, 0);
}
