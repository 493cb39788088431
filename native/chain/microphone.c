#include "chain/microphone.h"

#include "auto/kernels.h"
#include "base/samples.h"

/* Converters and their filters stop a little short of 1. */
static const float CLIPPING_LEVEL = 0.985f;
static const float ENGAGE_S = 0.008f;
static const float DISENGAGE_S = 0.2f;
/* The filter's uncertainty knows nothing of distortion, nor of the echo beyond its tail. */
static const float RESIDUAL_MARGIN = 4;

void microphone_init(Microphone *mic, Arena *arena, const UeConfig *config, int channel,
                     const AlignedReference *reference) {
    const FilterBank *bank = reference->bank;
    *mic = (Microphone){.bank = bank,
                        .reference = reference,
                        .idle_hops = SPAN_HOPS,
                        .span = filter_bank_take_span(bank, arena),
                        .spectrum = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .band_limiters = arena_take(arena, bank->groups, sizeof(BandLimiter)),
                        .linear = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .out_span = filter_bank_take_span(bank, arena)};
    auto_filter_init(&mic->filter, arena, reference);
    if (config->suppressor != UE_SUPPRESSOR_OFF) mic->suppressor = arena_take(arena, 1, sizeof(Suppressor));
    if (mic->suppressor) suppressor_init(mic->suppressor, arena, config, channel);
    mic->clean = mic->suppressor ? arena_take(arena, bank->groups, sizeof(BandGroup)) : mic->linear;
    if (!config->rule) return;
    mic->rule = rule_stage_create(arena, config, channel, reference->taps);
    arena->failed |= !mic->rule;
    mic->rule_error = arena_take(arena, bank->groups, sizeof(BandGroup));
    if (arena->failed || rule_stage_is_subband(mic->rule)) return;
    mic->error_span = filter_bank_take_span(bank, arena);
    mic->immediate = config->suppressor == UE_SUPPRESSOR_OFF;
}

static const float *filter_samples(Microphone *mic, const float *samples, int offset, int frames) {
    const float *ref[UE_MAX_CHANNELS];
    for (int channel = 0; channel < mic->reference->channels; channel++)
        ref[channel] = aligned_reference_hop(mic->reference, channel) + offset;
    float *error = filter_bank_newest_hop(mic->bank, mic->error_span) + offset;
    rule_stage_filter_samples(mic->rule, samples, ref, error, frames);
    limit_samples(&mic->sample_limiter, samples, error, frames, mic->bank->hop);
    return error;
}

static const float *choose_output(const Microphone *mic, const float *samples, const float *error, int offset) {
    if (mic->immediate) return error;
    bool untouched = mic->idle_hops >= SPAN_HOPS;
    return untouched ? samples - LATENCY_HOPS * mic->bank->hop : mic->out_span + offset;
}

void microphone_exchange(Microphone *mic, const float *in, float *out, int stride, int offset, int frames) {
    float *samples = filter_bank_newest_hop(mic->bank, mic->span) + offset;
    take_channel(in, stride, samples, frames);
    const float *error = mic->error_span ? filter_samples(mic, samples, offset, frames) : NULL;
    put_channel(choose_output(mic, samples, error, offset), out, stride, frames);
}

static bool is_clipped(const float *samples, int frames) {
    int clipped = 0;
    for (int n = 0; n < frames; n++) clipped |= fabsf(samples[n]) >= CLIPPING_LEVEL;
    return clipped;
}

static void analyse(const Microphone *mic, float *span, BandGroup *spectrum) {
    filter_bank_analyse(mic->bank, span, spectrum, mic->bank->groups);
    filter_bank_shift_span(mic->bank, span);
}

/* Returns the error of the chosen algorithm. */
static const BandGroup *cancel_linear_echo(Microphone *mic) {
    auto_filter_process(&mic->filter, mic->spectrum);
    if (!mic->rule) return mic->filter.error;
    if (mic->error_span)
        analyse(mic, mic->error_span, mic->rule_error);
    else
        rule_stage_filter_bands(mic->rule, mic->spectrum, (const BandGroup *const *)mic->reference->spectra,
                                mic->rule_error);
    const AutoSums *sums = &mic->filter.sums;
    rule_stage_guard(mic->rule, (GuardPowers){.ref = mic->reference->power,
                                              .mic = sums->mic_power,
                                              .rule_error = spectrum_power(mic->rule_error, mic->bank->groups),
                                              .judge_error = sums->error_power,
                                              .judge_residual = minf(sums->residual_power, sums->error_power)});
    return mic->rule_error;
}

/* With no echo to remove, fades the result into the microphone as it came. */
static void engage(Microphone *mic, BandGroup *clean, bool echo_expected) {
    mic->engagement = clampf(mic->engagement + (echo_expected ? HOP_S / ENGAGE_S : -HOP_S / DISENGAGE_S), 0, 1);
    mic->idle_hops = mic->engagement > 0 ? 0 : mini(mic->idle_hops + 1, SPAN_HOPS);
    for (int group = 0; group < mic->bank->groups && mic->engagement < 1; group++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            clean[group].re[band] = toward(mic->spectrum[group].re[band], clean[group].re[band], mic->engagement);
            clean[group].im[band] = toward(mic->spectrum[group].im[band], clean[group].im[band], mic->engagement);
        }
}

/* A suppressor lets through what it takes for the near end. Without one, it is what the filter cannot account for. */
static float near_power(const Microphone *mic, const Aligner *aligner, float out_power) {
    const AutoSums *sums = &mic->filter.sums;
    if (mic->suppressor) return out_power;
    return aligner_holds_echo(aligner) ? maxf(sums->error_power - RESIDUAL_MARGIN * sums->residual_power, 0) : 0;
}

void microphone_finish_hop(Microphone *mic, const Aligner *aligner, bool echo_expected) {
    const FilterBank *bank = mic->bank;
    bool clipped = is_clipped(filter_bank_newest_hop(bank, mic->span), bank->hop);
    analyse(mic, mic->span, mic->spectrum);
    const BandGroup *error = cancel_linear_echo(mic);
    limiter_heed_burst(mic->band_limiters, error, mic->filter.sums.mic_power, bank->groups);
    mic->reference->kernels->limit_bands(mic->band_limiters, mic->spectrum, error, mic->linear, bank->groups,
                                         aligner_doubts_echo(aligner) ? LIMITER_DOUBT : 0);
    LinearHop hop = {mic->spectrum, error, mic->linear, NULL, &mic->filter, aligner, clipped};
    float linear_power = spectrum_power(mic->linear, bank->groups);
    if (mic->suppressor) suppressor_process(mic->suppressor, &hop, mic->clean);
    engage(mic, mic->clean, echo_expected);
    if (!mic->immediate) filter_bank_synthesise(bank, mic->clean, mic->out_span);

    bool is_linear = !mic->suppressor && mic->engagement == 1;
    float out_power = is_linear ? linear_power : spectrum_power(mic->clean, bank->groups);
    mic->levels = (HopLevels){.mic = mic->filter.sums.mic_power,
                              .echo = mic->filter.sums.echo_power,
                              .linear = linear_power,
                              .out = out_power,
                              .near = near_power(mic, aligner, out_power),
                              .clipped = clipped};
}

void microphone_realign(Microphone *mic, Alignment alignment, int direct_tap) {
    switch (alignment.event) {
    case ALIGNMENT_HOLDS:
        return;
    case ALIGNMENT_TRUST:
        auto_filter_trust(&mic->filter);
        return;
    case ALIGNMENT_JUMPED:
        auto_filter_shift(&mic->filter, alignment.shift_hops, direct_tap);
        auto_filter_restore_trusted(&mic->filter);
        break;
    case ALIGNMENT_FOUND:
    case ALIGNMENT_SHIFTED:
        auto_filter_shift(&mic->filter, alignment.shift_hops, direct_tap);
        if (alignment.event == ALIGNMENT_FOUND) auto_filter_doubt(&mic->filter);
        break;
    }
    if (mic->rule) rule_stage_realign(mic->rule, alignment.shift_hops);
}
