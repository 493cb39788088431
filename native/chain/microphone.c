#include "chain/microphone.h"

#include <string.h>

#include "base/samples.h"
#include "filter/kernels.h"

/* Converters and their filters stop a little short of 1. */
static const float CLIPPING_LEVEL = 0.985f;
/* The filter's covariance knows nothing of distortion, nor of the echo beyond its tail. */
static const float RESIDUAL_MARGIN = 4;

void microphone_init(Microphone *mic, Arena *arena, const UeConfig *config, int channel,
                     const AlignedReference *reference) {
    const FilterBank *bank = reference->bank;
    *mic = (Microphone){.bank = bank,
                        .reference = reference,
                        .span = filter_bank_take_span(bank, arena),
                        .spectrum = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .band_guards = arena_take(arena, bank->groups, sizeof(BandGuard)),
                        .linear = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .out_span = arena_floats(arena, SPAN_HOPS * (size_t)bank->hop)};
    bypass_init(&mic->bypass, arena, bank->hop);
    high_pass_init(&mic->high_pass, config->sample_rate);
    auto_filter_init(&mic->filter, arena, reference);
    if (config->suppressor != UE_SUPPRESSOR_OFF) mic->suppressor = arena_take(arena, 1, sizeof(Suppressor));
    if (mic->suppressor) suppressor_init(mic->suppressor, arena, config, channel);
    mic->clean = mic->suppressor ? arena_take(arena, bank->groups, sizeof(BandGroup)) : mic->linear;
    if (!config->rule) return;
    mic->rule = rule_stage_create(arena, config, channel, reference->usual_taps);
    arena->failed |= !mic->rule;
    mic->rule_error = arena_take(arena, bank->groups, sizeof(BandGroup));
    if (arena->failed || rule_stage_is_subband(mic->rule)) return;
    mic->error_span = filter_bank_take_span(bank, arena);
    mic->immediate = config->suppressor == UE_SUPPRESSOR_OFF;
}

static const float *filter_samples(Microphone *mic, const float *samples, int offset, int frames) {
    const float *ref[UE_MAX_CHANNELS];
    for (int channel = 0; channel < mic->reference->channels; channel++)
        ref[channel] = aligned_reference_hop(mic->reference, channel, 0) + offset;
    float *error = span_hop(&mic->error_span, 0) + offset;
    rule_stage_filter_samples(mic->rule, samples, ref, error, frames);
    guard_samples(&mic->sample_guard, samples, error, frames, mic->bank->hop);
    return error;
}

void microphone_exchange(Microphone *mic, const float *in, float *out, int stride, int offset, int frames) {
    float *untouched = bypass_newest_hop(&mic->bypass) + offset;
    float *samples = span_hop(&mic->span, 0) + offset;
    take_channel(in, stride, untouched, frames);
    memcpy(samples, untouched, frames * sizeof *samples);
    high_pass_filter(&mic->high_pass, samples, frames);
    const float *error = mic->error_span.samples ? filter_samples(mic, samples, offset, frames) : NULL;
    if (mic->immediate)
        put_channel(error, out, stride, frames);
    else
        bypass_mix(&mic->bypass, mic->out_span, out, stride, offset, frames);
}

static bool is_clipped(const float *samples, int frames) {
    int clipped = 0;
    for (int n = 0; n < frames; n++) clipped |= fabsf(samples[n]) >= CLIPPING_LEVEL;
    return clipped;
}

static void analyse(const Microphone *mic, Span *span, BandGroup *spectrum) {
    filter_bank_analyse(mic->bank, span->oldest, spectrum, mic->bank->groups);
    span_advance(span);
}

/* Returns the error of the chosen algorithm. */
static const BandGroup *cancel_linear_echo(Microphone *mic, const Aligner *aligner) {
    auto_filter_process(&mic->filter, mic->spectrum, aligner_allows_singer(aligner));
    if (!mic->rule) return mic->filter.error;
    if (mic->error_span.samples)
        analyse(mic, &mic->error_span, mic->rule_error);
    else
        rule_stage_filter_bands(mic->rule, mic->spectrum, (const BandGroup *const *)mic->reference->spectra,
                                mic->rule_error);
    const AutoSums *sums = &mic->filter.sums;
    rule_stage_guard(mic->rule, (GuardPowers){.ref = mic->reference->power,
                                              .mic = sums->mic_power,
                                              .rule_error = filter_bank_power(mic->bank, mic->rule_error),
                                              .judge_error = sums->error_power,
                                              .judge_residual = minf(sums->residual_power, sums->error_power)});
    return mic->rule_error;
}

static void limit(Microphone *mic, const Aligner *aligner, const BandGroup *error) {
    int groups = mic->bank->groups;
    float doubt = !aligner->found ? GUARD_OPENING_DOUBT : aligner_doubts_echo(aligner) ? GUARD_DOUBT : 0;
    if (mic->filter.echo_return == RETURN_CERTAIN) doubt = 0;
    guard_heed_burst(mic->band_guards, filter_bank_power(mic->bank, error), mic->filter.sums.mic_power, groups);
    mic->reference->kernels->guard_bands(mic->band_guards, mic->spectrum, error, mic->linear, groups, doubt);
}

/* A suppressor lets through what it takes for the near end. Without one, it is what the filter cannot account for. */
static float near_power(const Microphone *mic, const Aligner *aligner, float out_power) {
    const AutoSums *sums = &mic->filter.sums;
    if (mic->suppressor) return out_power;
    return aligner_holds_echo(aligner) ? maxf(sums->error_power - RESIDUAL_MARGIN * sums->residual_power, 0) : 0;
}

void microphone_finish_hop(Microphone *mic, const Aligner *aligner, UeEnhancement enhancement) {
    const FilterBank *bank = mic->bank;
    bool clipped = is_clipped(bypass_newest_hop(&mic->bypass), bank->hop);
    analyse(mic, &mic->span, mic->spectrum);
    const BandGroup *error = cancel_linear_echo(mic, aligner);
    limit(mic, aligner, error);
    LinearHop hop = {mic->spectrum, error, mic->linear, NULL, &mic->filter, aligner, clipped};
    float linear_power = filter_bank_power(bank, mic->linear);
    if (mic->suppressor) suppressor_process(mic->suppressor, &hop, enhancement, mic->clean);
    if (!mic->immediate) filter_bank_synthesise(bank, mic->clean, mic->out_span);
    if (mic->suppressor && enhancement.gain_control) gain_control_soften(mic->out_span, bank->hop);
    bool enhanced = mic->suppressor && suppressor_enhances(mic->suppressor);
    bypass_finish_hop(&mic->bypass, enhanced || aligner_expects_echo(aligner));
    if (mic->filter.echo_return != RETURN_NONE) bypass_engage(&mic->bypass);

    float clean_power = mic->suppressor ? filter_bank_power(bank, mic->clean) : linear_power;
    float out_power = mic->bypass.engagement > 0 ? clean_power : mic->filter.sums.mic_power;
    mic->levels = (HopLevels){.mic = mic->filter.sums.mic_power,
                              .echo = mic->filter.sums.echo_power,
                              .linear = linear_power,
                              .out = out_power,
                              .near = near_power(mic, aligner, out_power),
                              .clipped = clipped};
}

static void move_taps(Microphone *mic, Alignment alignment) {
    AutoFilter *filter = &mic->filter;
    auto_filter_shift(filter, alignment.shift_hops);
    /* A new echo says nothing against the checkpoint, which is kept whole to be tried on it. */
    if (alignment.event != ALIGNMENT_FOUND)
        checkpoint_shift(&filter->checkpoint, &mic->reference->plan, alignment.shift_hops);
    if (mic->rule) rule_stage_realign(mic->rule, alignment.shift_hops);
}

void microphone_realign(Microphone *mic, Alignment alignment) {
    AutoFilter *filter = &mic->filter;
    if (alignment_moves_reference(alignment)) move_taps(mic, alignment);
    if (mic->reference->plan.changed) auto_filter_follow_plan(filter);
    switch (alignment.event) {
    case ALIGNMENT_HOLDS:
    case ALIGNMENT_SHIFTED:
        break;
    case ALIGNMENT_SKETCH:
    case ALIGNMENT_TRUST:
        auto_filter_save(filter, alignment.event == ALIGNMENT_TRUST);
        break;
    case ALIGNMENT_JUMPED:
        auto_filter_follow_jump(filter, alignment.gain);
        break;
    case ALIGNMENT_TONE_ENDED:
        if (auto_filter_knows_room(filter))
            auto_filter_restore(filter, 1);
        else
            auto_filter_reset_covariance(filter);
        break;
    case ALIGNMENT_FOUND:
        filter->checkpoint.placed = false;
        auto_filter_reset_covariance(filter);
        break;
    case ALIGNMENT_ARRIVED:
        auto_filter_reset_covariance(filter);
        break;
    }
}
