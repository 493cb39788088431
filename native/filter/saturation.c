#include "filter/saturation.h"

#include "filter/internal.h"

/* Strengths here are relative: times the reference's usual power. At 1, a usual sample loses 3 dB. */
static const float EXPECTED_STRENGTH = 0.02f;
static const float MAX_STRENGTH = 2;
/* By how much it may have changed since the last step, and how far one step may go: absolutely, and as a share. */
static const float WANDER = 0.001f;
static const float RELATIVE_WANDER = 0.1f;
static const float REACH = 0.03f;
static const float RELATIVE_REACH = 0.3f;
static const float MAX_GAIN_CHANGE = 1.4f;
/* Bands and hops are far from independent. */
static const float MEASUREMENT_WORTH = 0.1f;

/* A usual sample loses 0.01 dB. */
static const float STRAIGHT_STRENGTH = 0.0025f;

enum { STEP_HOPS = 16, RESTING_HOPS = 96, FILLING_HOPS = SPAN_HOPS + SATURATION_TAPS };

void saturation_init(Saturation *saturation, Arena *arena, const AlignedReference *reference) {
    *saturation = (Saturation){.variance = squared(EXPECTED_STRENGTH)};
    for (int channel = 0; channel < reference->speakers; channel++) {
        saturation->spans[channel] = filter_bank_take_span(reference->bank, arena);
        for (int group = 0; group < LOW_GROUPS; group++)
            saturation->slopes[channel][group] = history_take(arena, SATURATION_TAPS);
    }
}

void saturation_listen(Saturation *saturation, const AlignedReference *reference) {
    if (saturation->waiting_hops && --saturation->waiting_hops > FILLING_HOPS) return;
    const FilterBank *bank = reference->bank;
    saturation->first_tap = maxi(reference->revised_hops - 1, 0);
    float scale = -0.5f / reference->copies; /* each loudspeaker bends its own share */
    for (int channel = 0; channel < reference->channels; channel++) {
        const float *bent = span_hop(&reference->spans[channel], saturation->first_tap + 1);
        Span *span = &saturation->spans[channel];
        float *slope = span_hop(span, 0);
        for (int n = 0; n < bank->hop; n++) slope[n] = scale * bent[n] * bent[n] * bent[n];
        BandGroup spectrum[LOW_GROUPS];
        filter_bank_analyse(bank, span->oldest, spectrum, LOW_GROUPS);
        span_advance(span);
        for (int group = 0; group < LOW_GROUPS; group++)
            history_push(&saturation->slopes[channel][group], &spectrum[group]);
    }
}

/* The Kalman step of the relative strength, for a measurement of innovation / precision. */
static double relative_step(Saturation *saturation, double strength, double innovation, double precision,
                            float activity) {
    double growth = activity * (squared(WANDER) + squared(RELATIVE_WANDER * (float)strength));
    double variance = fmin(saturation->variance + growth, 1);
    variance /= 1 + variance * precision;
    saturation->variance = (float)variance;
    double reach = REACH + RELATIVE_REACH * strength;
    return fmin(fmax(variance * innovation, -fmin(strength, reach)), strength < MAX_STRENGTH ? reach : 0);
}

float saturation_learn(AutoFilter *filter) {
    Saturation *saturation = &filter->saturation;
    AlignedReference *reference = filter->reference;
    if (saturation->waiting_hops) return 1;
    filter->kernels->sum_saturation(filter);
    if (++saturation->summed_hops < STEP_HOPS) return 1;
    const SaturationSums sums = saturation->sums;
    saturation->sums = (SaturationSums){0};
    saturation->summed_hops = 0;

    /* Part of the slope is a mere change of gain, which says nothing about the curve. */
    double usual = reference->usual_power, slope_echo = group_sum(sums.slope_echo);
    double gain_part = slope_echo / (group_sum(sums.echo_echo) + 1);
    double precision =
        MEASUREMENT_WORTH * fmax(group_sum(sums.slope_slope) - gain_part * slope_echo, 0) / (usual * usual);
    double innovation =
        MEASUREMENT_WORTH * (group_sum(sums.error_slope) - gain_part * group_sum(sums.error_echo)) / usual;
    double step =
        relative_step(saturation, reference->saturation * usual, innovation, precision, reference->activity) / usual;
    reference->saturation = maxf(reference->saturation + (float)step, 0);
    if (filter->checkpoint.aligned && reference->saturation * usual < STRAIGHT_STRENGTH)
        saturation->waiting_hops = RESTING_HOPS + FILLING_HOPS;
    return clampf(1 - (float)(gain_part * step), 1 / MAX_GAIN_CHANGE, MAX_GAIN_CHANGE);
}
