/* See filter/checkpoint.h. */
#pragma once

#include "base/cvec.h"
#include "filter/internal.h"

enum { COMPARED_TAPS = 16 };

/* The echo of the taps from `first` on: by the checkpoint, and by the slow filter. */
static void predict_front(const AutoFilter *filter, int group, int lane, int first, cvec *saved, cvec *present) {
    const AlignedReference *reference = filter->reference;
    int end = mini(first + COMPARED_TAPS, reference->groups[group].channels[0].length - 1);
    *saved = *present = cvec_zero();
    for (int speaker = 0; speaker < reference->speakers; speaker++) {
        int channel = mini(speaker, reference->channels - 1);
        const BandGroup *history = history_view(&reference->groups[group].channels[channel]),
                        *weights = checkpoint_weights(&filter->checkpoint, group, speaker);
        const AutoTap *taps = auto_filter_taps(filter, group, channel, SLOW);
        for (int tap = first; tap < end; tap++) {
            cvec x = cvec_load(&history[tap], lane);
            *saved = cvec_add_product(*saved, cvec_load(&weights[tap], lane), x);
            if (speaker == channel) *present = cvec_add_product(*present, cvec_load(&taps[tap].weight, lane), x);
        }
    }
    *saved = cvec_scale(*saved, vec_set(1 / sqrtf(reference->copies)));
}

static CheckpointMatch compare_with_checkpoint(const AutoFilter *filter, const BandGroup *mic) {
    enum { VECTORS = LOW_BANDS / LANES };
    int first = filter->checkpoint.front_tap;
    cvec heard[VECTORS], saved[VECTORS], present[VECTORS];
    vec mic_power = vec_zero(), echo_power = vec_zero(), filter_power = vec_zero();
    for (int n = 0; n < VECTORS; n++) {
        int group = n * LANES / GROUP_BANDS, lane = n * LANES % GROUP_BANDS;
        predict_front(filter, group, lane, first, &saved[n], &present[n]);
        heard[n] = cvec_load(&mic[group], lane);
        mic_power = vec_add(mic_power, cvec_power(heard[n]));
        echo_power = vec_add(echo_power, cvec_power(saved[n]));
        filter_power = vec_add(filter_power, cvec_power(present[n]));
    }
    CheckpointMatch hop = {
        .mic_power = vec_sum(mic_power), .filter_power = vec_sum(filter_power), .echo_power = vec_sum(echo_power)};
    float level = (hop.mic_power + SILENT_POWER) / (hop.echo_power + SILENT_POWER);
    vec with_mic = vec_zero(), of_filter = vec_zero(), with_itself = vec_zero();
    for (int n = 0; n < VECTORS; n++) {
        vec power = cvec_power(saved[n]);
        vec weight = vec_ratio(vec_set(1), vec_add_product(cvec_power(heard[n]), power, vec_set(level)));
        with_mic = vec_add_product(with_mic, weight, cvec_dot(heard[n], saved[n]));
        of_filter = vec_add_product(of_filter, weight, cvec_power(present[n]));
        with_itself = vec_add_product(with_itself, weight, power);
    }
    float norm = vec_sum(with_itself) + SILENT_POWER;
    hop.coherence = 2 * sqrtf(level) * vec_sum(with_mic) / (LOW_BANDS);
    hop.mic_gain = vec_sum(with_mic) / norm;
    hop.filter_gain = sqrtf(vec_sum(of_filter) / norm);
    return hop;
}
