#include "bank/filter_bank.h"

#include "bank/kernels.h"
#include "bank/prototypes.h"

/* The sum of series[k] sin((k + 1) angle), by Clenshaw's recurrence. */
static double sine_series(const double *series, double angle) {
    double twice_cosine = 2 * cos(angle), next = 0, after_next = 0;
    for (int k = PROTOTYPE_TERMS - 1; k >= 0; k--) {
        double term = series[k] + twice_cosine * next - after_next;
        after_next = next;
        next = term;
    }
    return next * sin(angle);
}

static void fill_windows(const FilterBank *bank) {
    int span = SPAN_HOPS * bank->hop;
    double mean_square = 0;
    for (int k = 0; k < PROTOTYPE_TERMS; k++) mean_square += ANALYSIS_SERIES[k] * ANALYSIS_SERIES[k] / 2;
    double analysis_scale = 1 / sqrt(mean_square * span * bank->hop);
    for (int n = 0; n < span; n++) {
        double sign = n / (2 * bank->hop) % 2 ? -1 : 1, angle = PI * (n + 0.5) / span;
        bank->analysis_window[n] = (float)(sign * sine_series(ANALYSIS_SERIES, PI - angle) * analysis_scale);
        bank->synthesis_window[n] = (float)(sign * sine_series(SYNTHESIS_SERIES, angle) / analysis_scale / bank->hop);
    }
}

void filter_bank_init(FilterBank *bank, Arena *arena, int groups) {
    *bank = (FilterBank){.kernels = cpu_kernels()->bank, .groups = groups, .hop = groups * GROUP_BANDS};
    transform_init(&bank->transform, arena, groups);
    bank->analysis_window = arena_floats(arena, SPAN_HOPS * (size_t)bank->hop);
    bank->synthesis_window = arena_floats(arena, SPAN_HOPS * (size_t)bank->hop);
    bank->frame = arena_floats(arena, 2 * (size_t)bank->hop + MAX_LANES);
    if (!arena->failed) fill_windows(bank);
}

void filter_bank_analyse(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups) {
    bank->kernels->analyse(bank, span, spectrum, groups);
}

void filter_bank_synthesise(const FilterBank *bank, const BandGroup *spectrum, float *span) {
    bank->kernels->synthesise(bank, spectrum, span);
}

float filter_bank_power(const FilterBank *bank, const BandGroup *spectrum) {
    return bank->kernels->moments((const float *)spectrum, 2 * bank->hop).square_sum;
}

Moments filter_bank_hop_moments(const FilterBank *bank, const float *samples) {
    return bank->kernels->moments(samples, bank->hop);
}
