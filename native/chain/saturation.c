#include "chain/saturation.h"

#include "simd/chain/kernels.h"

enum { STEP_HOPS = 16 };

void saturation_init(Saturation *saturation, Arena *arena, const FilterBank *bank, int channels) {
    *saturation = (Saturation){.variance = squared(0.02f)};
    for (int channel = 0; channel < channels; channel++) {
        saturation->spans[channel] = filter_bank_take_span(bank, arena);
        for (int group = 0; group < SATURATION_GROUPS; group++)
            saturation->slopes[channel][group] = history_take(arena, SATURATION_TAPS);
    }
}

void saturation_listen(Saturation *saturation, const AlignedReference *reference) {
    const FilterBank *bank = reference->bank;
    for (int channel = 0; channel < reference->channels; channel++) {
        const float *bent = aligned_reference_hop(reference, channel);
        float *span = saturation->spans[channel], *slope = filter_bank_newest_hop(bank, span);
        for (int n = 0; n < bank->hop; n++) slope[n] = -0.5f * bent[n] * bent[n] * bent[n];
        BandGroup spectrum[SATURATION_GROUPS];
        filter_bank_analyse(bank, span, spectrum, SATURATION_GROUPS);
        filter_bank_shift_span(bank, span);
        for (int group = 0; group < SATURATION_GROUPS; group++)
            history_push(&saturation->slopes[channel][group], &spectrum[group]);
    }
}

float saturation_learn(Saturation *saturation, const AutoFilter *filter) {
    const AlignedReference *reference = filter->reference;
    reference->bank->kernels->sum_saturation(saturation, filter);
    if (++saturation->summed_hops < STEP_HOPS) return 1;
    const SaturationSums sums = saturation->sums;
    saturation->sums = (SaturationSums){0};
    saturation->summed_hops = 0;

    /* Part of the slope is a mere change of gain, which says nothing about the curve. */
    double usual = reference->usual_power, slope_echo = group_sum(sums.slope_echo);
    double gain_part = slope_echo / (group_sum(sums.echo_echo) + 1);
    double precision = 0.1f * fmax(group_sum(sums.slope_slope) - gain_part * slope_echo, 0) / (usual * usual);
    double innovation = 0.1f * (group_sum(sums.error_slope) - gain_part * group_sum(sums.error_echo)) / usual;
    double strength = saturation->strength * usual;
    double variance = saturation->variance + reference->activity * (squared(0.001f) + squared(0.1f * (float)strength));
    variance = fmin(variance, 1) / (1 + fmin(variance, 1) * precision);
    double reach = 0.03f + 0.3 * strength;
    double step = fmin(fmax(variance * innovation, -fmin(strength, reach)), strength < 2 ? reach : 0) / usual;
    saturation->variance = (float)variance;
    saturation->strength = maxf(saturation->strength + (float)step, 0);
    return clampf(1 - (float)(gain_part * step), 0.7f, 1.4f);
}

void saturation_relax(Saturation *saturation, const AlignedReference *reference) {
    saturation->strength *= 1 - 0.002f * reference->activity;
}
