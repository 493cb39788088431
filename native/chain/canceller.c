#include "chain/canceller.h"

#include "unecho_reference.h"

/* The search also covers the time that sound takes across a room, however small max_delay_ms is. */
static const float SEARCH_MARGIN_S = 0.1f;
/* A tail shorter than this has half the lead. */
static const float SHORT_TAIL_MS = 64;

static void build(UeCanceller *canceller) {
    const UeConfig *config = &canceller->config;
    SharedStages *shared = &canceller->shared;
    Arena *arena = &canceller->arena;
    filter_bank_init(&shared->bank, arena, groups_at_rate(config->sample_rate));
    int hop = shared->bank.hop, lead_taps = config->tail_ms < SHORT_TAIL_MS ? UE_MAX_LEAD_TAPS / 2 : UE_MAX_LEAD_TAPS;
    float hops_per_s = (float)config->sample_rate / (float)hop;
    shared->shape = (FilterShape){.taps = (int)lroundf(config->tail_ms / 1000 * hops_per_s) + lead_taps,
                                  .lead_taps = lead_taps,
                                  .lags = (int)((config->max_delay_ms / 1000 + SEARCH_MARGIN_S) * hops_per_s)};
    /* Behind the longest delay lie the filter's taps, and behind those what the jump finder reads. */
    int jump_hops = JUMP_HOPS + JUMP_TAPS + JUMP_AHEAD_HOPS + 2 * SPAN_HOPS;
    int line_hops = shared->shape.lags + tap_plan_capacity(shared->shape) + jump_hops;
    reference_feed_init(&shared->feed, arena, config, hop, line_hops);
    white_signal_init(&shared->white_ref, arena, shared->shape.lags);
    shared->far.silent_s = INFINITY;
    canceller->mic_floats = arena_floats(arena, (size_t)hop * config->mic_channels);
    canceller->ref_floats = arena_floats(arena, (size_t)hop * config->ref_channels);
    canceller->mics = arena_take(arena, config->mic_channels, sizeof(Microphone));
    for (int mic = 0; mic < config->mic_channels && !arena->failed; mic++)
        microphone_init(&canceller->mics[mic], arena, config, mic, shared);
}

UeCanceller *ue_canceller_create(const UeConfig *config) {
    if (ue_canceller_check(config).cause) return NULL;
    Arena arena = {0};
    UeCanceller *canceller = arena_take(&arena, 1, sizeof *canceller);
    if (!canceller) return NULL;
    canceller->arena = arena;
    canceller->config = *config;
    ue_canceller_enhance(canceller, config->enhancement);
    build(canceller);
    if (!canceller->arena.failed) return canceller;
    ue_canceller_destroy(canceller);
    return NULL;
}

void ue_canceller_destroy(UeCanceller *canceller) {
    if (canceller) arena_release(&canceller->arena);
}

void ue_canceller_enhance(UeCanceller *canceller, UeEnhancement enhancement) {
    canceller->noise_reduction = clampf(enhancement.noise_reduction, 0, 1);
    canceller->gain_control = enhancement.gain_control;
}

/* An echo that gets through comes first, then any echo, then a microphone that hears anything. */
static int rank(const Microphone *mic) {
    if (mic->metrics.leak.heard) return 3;
    return echo_state_has_delay(&mic->state) && mic->state.phase != UE_ABSENT ? 2 : !mic->problems.mic_silent_hops;
}

/* The one whose figures are reported: the first of the highest rank. */
static const Microphone *reported_mic(const UeCanceller *canceller) {
    const Microphone *best = canceller->mics;
    for (const Microphone *mic = best + 1; mic < canceller->mics + canceller->config.mic_channels; mic++)
        if (rank(mic) > rank(best)) best = mic;
    return best;
}

static void switch_high_pass(SharedStages *shared) {
    DelayLine *line = &shared->feed.line;
    const float *hops[UE_MAX_CHANNELS];
    if (shared->rumble.heard) return;
    for (int channel = 0; channel < line->channels; channel++)
        hops[channel] = delay_line_view(line, channel, 0, shared->bank.hop);
    rumble_in_reference(&shared->rumble, &shared->bank, hops, line->channels);
    for (int channel = 0; channel < line->channels; channel++) line->high_passes[channel].on = shared->rumble.heard;
}

/* The microphones share a clock, so one tells the drift for all. An echo that is absent may be ahead of what was held
 * back: with no delay to keep, the feed catches up. */
static void slip_feed(UeCanceller *canceller) {
    const EchoState *state = &reported_mic(canceller)->state;
    double kept_delay_frames = state->phase == UE_ABSENT ? 0 : state->reference->delay_frames;
    int frames = reference_feed_slip(&canceller->shared.feed, kept_delay_frames, state->drift.drift);
    for (int mic = 0; mic < canceller->config.mic_channels && frames; mic++)
        microphone_obey(&canceller->mics[mic], echo_state_slip(&canceller->mics[mic].state, frames));
}

void canceller_finish_hop(UeCanceller *canceller) {
    SharedStages *shared = &canceller->shared;
    switch_high_pass(shared);
    far_end_update(&shared->far, &shared->feed.line, &shared->bank);
    white_signal_push(&shared->white_ref, shared->far.downmix);
    UeEnhancement enhancement = {canceller->noise_reduction, canceller->gain_control};
    for (int mic = 0; mic < canceller->config.mic_channels; mic++)
        microphone_finish_hop(&canceller->mics[mic], enhancement);
    slip_feed(canceller);
}

int ue_canceller_latency_frames(const UeCanceller *canceller) {
    return canceller->mics[0].immediate ? 0 : LATENCY_HOPS * canceller->shared.bank.hop;
}

bool ue_canceller_push_reference(UeCanceller *canceller, const void *ref, UeSampleFormat format, size_t frames) {
    return reference_feed_push(&canceller->shared.feed, ref, format, frames);
}

void ue_canceller_drop_reference(UeCanceller *canceller) { ring_skip(&canceller->shared.feed.queue, SIZE_MAX); }

size_t ue_canceller_queued_frames(UeCanceller *canceller) { return ue_ring_fill(&canceller->shared.feed.queue); }

size_t ue_canceller_free_frames(UeCanceller *canceller) {
    size_t queued = ue_canceller_queued_frames(canceller);
    /* Half a second to spare, for the block in hand and for what drift holds back. */
    size_t limit = (size_t)((UE_MAX_REFERENCE_LEAD_S + 0.5) * canceller->config.sample_rate);
    return queued < limit ? limit - queued : 0;
}

void ue_canceller_stats(const UeCanceller *canceller, UeStats *stats) {
    const Microphone *mic = reported_mic(canceller);
    metrics_report(&mic->metrics, &mic->state, canceller->config.sample_rate, stats);
    if (mic->suppressor && mic->suppressor->network) stats->near_speech = mic->suppressor->near_speech;
    stats->problem = problems_report(&mic->problems, &mic->state, mic->metrics.leak.heard);
}
