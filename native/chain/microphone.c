#include "chain/microphone.h"

#include "base/samples.h"

/* Converters and their filters stop a little short of 1. */
static const float CLIPPING_LEVEL = 0.985f;

void microphone_init(Microphone *mic, Arena *arena, const UeConfig *config, int channel, SharedStages *shared) {
    const FilterBank *bank = &shared->bank;
    *mic = (Microphone){.shared = shared,
                        .span = filter_bank_take_span(bank, arena),
                        .spectrum = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .linear = arena_take(arena, bank->groups, sizeof(BandGroup)),
                        .out_span = arena_floats(arena, SPAN_HOPS * (size_t)bank->hop)};
    bypass_init(&mic->bypass, arena, bank->hop);
    high_pass_init(&mic->high_pass, config->sample_rate);
    aligned_reference_init(&mic->reference, arena, bank, &shared->feed, shared->shape.lags, config->rule);
    if (!arena->failed) mic->filter = auto_filter_create(arena, &mic->reference, shared->shape);
    if (arena->failed) return;
    echo_state_init(&mic->state, arena, &shared->far, &shared->white_ref, &mic->reference,
                    auto_filter_report(mic->filter));
    metrics_init(&mic->metrics, arena, shared->shape.lags);
    if (config->suppressor != UE_SUPPRESSOR_OFF) mic->suppressor = arena_take(arena, 1, sizeof(Suppressor));
    if (mic->suppressor) suppressor_init(mic->suppressor, arena, config, channel);
    mic->clean = mic->suppressor ? arena_take(arena, bank->groups, sizeof(BandGroup)) : mic->linear;
    if (!config->rule) return;
    mic->rule = rule_stage_create(arena, config, channel, shared->shape.taps);
    arena->failed |= !mic->rule;
    mic->rule_error = arena_take(arena, bank->groups, sizeof(BandGroup));
    if (arena->failed || rule_stage_is_subband(mic->rule)) return;
    mic->error_span = filter_bank_take_span(bank, arena);
    mic->immediate = config->suppressor == UE_SUPPRESSOR_OFF;
}

static const float *filter_samples(Microphone *mic, const float *samples, int offset, int frames) {
    const float *ref[UE_MAX_CHANNELS];
    for (int channel = 0; channel < mic->reference.channels; channel++)
        ref[channel] = span_hop(&mic->reference.spans[channel], 0) + offset;
    float *error = span_hop(&mic->error_span, 0) + offset;
    rule_stage_filter_samples(mic->rule, samples, ref, error, frames);
    guard_samples(&mic->sample_guard, samples, error, frames, mic->shared->bank.hop);
    return error;
}

void microphone_exchange(Microphone *mic, const float *in, float *out, int stride, int offset, int frames) {
    float *untouched = bypass_newest_hop(&mic->bypass) + offset, *samples = span_hop(&mic->span, 0) + offset;
    aligned_reference_read(&mic->reference, offset, frames);
    take_channel(in, stride, untouched, frames);
    memcpy(samples, untouched, frames * sizeof *samples);
    high_pass_filter(&mic->high_pass, samples, frames);
    const float *error = mic->error_span.samples ? filter_samples(mic, samples, offset, frames) : NULL;
    if (mic->immediate)
        put_channel(error, out, stride, frames);
    else
        bypass_mix(&mic->bypass, mic->out_span, out, stride, offset, frames);
}

/* Filtering the reference and the microphone alike leaves the path between them as it was. */
static void switch_high_pass(Microphone *mic, const float *untouched) {
    const SharedStages *shared = mic->shared;
    if (mic->high_pass.on) return;
    mic->high_pass.on =
        shared->rumble.heard || rumble_in_microphone(&mic->rumble, &shared->bank, untouched, &shared->rumble);
    if (mic->high_pass.on && !shared->rumble.heard) auto_filter_add_high_pass(mic->filter, &mic->high_pass);
}

static bool is_clipped(const float *samples, int frames) {
    int clipped = 0;
    for (int n = 0; n < frames; n++) clipped |= fabsf(samples[n]) >= CLIPPING_LEVEL;
    return clipped;
}

static void analyse(const FilterBank *bank, Span *span, BandGroup *spectrum) {
    filter_bank_analyse(bank, span->oldest, spectrum, bank->groups);
    span_advance(span);
}

/* Returns the error of a paper's rule. `auto` tells its guard how much of that is the near end. */
static const BandGroup *run_rule(Microphone *mic, const FilterSums *judge) {
    const FilterBank *bank = &mic->shared->bank;
    const BandGroup *const *ref = (const BandGroup *const *)mic->reference.spectra;
    if (mic->error_span.samples)
        analyse(bank, &mic->error_span, mic->rule_error);
    else
        rule_stage_filter_bands(mic->rule, mic->spectrum, ref, mic->rule_error);
    rule_stage_guard(mic->rule, (GuardPowers){.ref = mic->reference.power,
                                              .mic = judge->mic_power,
                                              .rule_error = filter_bank_power(bank, mic->rule_error),
                                              .judge_error = judge->error_power,
                                              .judge_residual = minf(judge->residual_power, judge->error_power)});
    return mic->rule_error;
}

static void synthesise(Microphone *mic, UeEnhancement enhancement) {
    const FilterBank *bank = &mic->shared->bank;
    if (!mic->immediate) filter_bank_synthesise(bank, mic->clean, mic->out_span);
    if (mic->suppressor && enhancement.gain_control) gain_control_soften(mic->out_span, bank->hop);
    bool enhanced = mic->suppressor && suppressor_enhances(mic->suppressor);
    bypass_finish_hop(&mic->bypass, enhanced || echo_state_expects_echo(&mic->state));
    if (mic->state.echo_only_hops) bypass_engage(&mic->bypass);
}

void microphone_finish_hop(Microphone *mic, UeEnhancement enhancement) {
    const FilterBank *bank = &mic->shared->bank;
    const FilterReport *report = auto_filter_report(mic->filter);
    const float *untouched = bypass_newest_hop(&mic->bypass);
    bool clipped = is_clipped(untouched, bank->hop);
    switch_high_pass(mic, untouched);

    aligned_reference_finish_hop(&mic->reference);
    analyse(bank, &mic->span, mic->spectrum);
    auto_filter_process(mic->filter, mic->spectrum, echo_state_control(&mic->state));
    const BandGroup *error = mic->rule ? run_rule(mic, &report->sums) : report->error;
    auto_filter_guard(mic->filter, mic->spectrum, error, mic->linear);
    PathEvent event = echo_state_update(&mic->state, mic->spectrum, mic->metrics.leak.heard);
    LinearHop hop = {mic->spectrum, error, mic->linear, NULL, &mic->state, clipped};
    if (mic->suppressor) suppressor_process(mic->suppressor, &hop, enhancement, mic->clean);
    synthesise(mic, enhancement);

    const BandGroup *out = mic->bypass.engagement > 0 ? mic->clean : mic->spectrum;
    metrics_update(&mic->metrics, &mic->state, mic->spectrum, mic->linear, out, mic->suppressor);
    problems_update(&mic->problems, &mic->state, clipped);
    microphone_obey(mic, event);
}

void microphone_obey(Microphone *mic, PathEvent event) {
    if (mic->rule && path_event_jumps(&event, &mic->reference)) rule_stage_realign(mic->rule, event.shift_hops);
    auto_filter_obey(mic->filter, &event);
}
