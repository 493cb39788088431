#include "chain/canceller.h"

#include "chain/channel_switch.h"
#include "chain/reference_reader.h"

/* The search also covers the time that sound takes across a room, however small max_delay_ms is. */
static const float SEARCH_MARGIN_S = 0.1f;
enum { SHORT_TAIL_LEAD_TAPS = 2 };
static const float SHORT_TAIL_MS = 64;
static const float LOUDNESS_SHARE = HOP_S / 2.0f;
/* 10 dB: another microphone takes the lead only when the leading one is all but dead. */
static const float LEAD_CHANGE_RATIO = 10;

static void build(UeCanceller *canceller) {
    const UeConfig *config = &canceller->config;
    Arena *arena = &canceller->arena;
    filter_bank_init(&canceller->bank, arena, groups_at_rate(config->sample_rate));
    int hop = canceller->bank.hop;
    float hops_per_s = (float)config->sample_rate / (float)hop;
    int lead_taps = config->tail_ms < SHORT_TAIL_MS ? SHORT_TAIL_LEAD_TAPS : MAX_LEAD_TAPS;
    int taps = (int)lroundf(config->tail_ms / 1000 * hops_per_s) + lead_taps;
    int lags = (int)((config->max_delay_ms / 1000 + SEARCH_MARGIN_S) * hops_per_s);

    AlignedReference *reference = &canceller->reference;
    aligned_reference_init(reference, arena, &canceller->bank, config->ref_channels, taps, lead_taps, lags);
    if (arena->failed) return;
    int line_hops = lags + aligner_reach_hops(&reference->plan);
    reference_feed_init(&canceller->feed, arena, config, hop, line_hops * hop, SPAN_HOPS * hop);
    aligner_init(&canceller->aligner, arena, reference, &canceller->feed.line, lags, config->rule != NULL);
    saturation_init(&canceller->saturation, arena, &canceller->bank, config->ref_channels);
    for (int mic = 0; mic < config->mic_channels && !arena->failed; mic++)
        microphone_init(&canceller->mics[mic], arena, config, mic, &canceller->reference);
    canceller->mic_floats = arena_floats(arena, (size_t)hop * config->mic_channels);
    canceller->ref_floats = arena_floats(arena, (size_t)hop * config->ref_channels);
    if (!arena->failed) channel_switch_update(canceller);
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

static const Microphone *choose_leading_mic(UeCanceller *canceller) {
    float *loudness = canceller->mic_loudness;
    for (int mic = 0; mic < canceller->config.mic_channels; mic++) {
        loudness[mic] = toward(loudness[mic], canceller->mics[mic].levels.mic, LOUDNESS_SHARE);
        if (loudness[mic] > LEAD_CHANGE_RATIO * loudness[canceller->leading_mic]) canceller->leading_mic = mic;
    }
    return &canceller->mics[canceller->leading_mic];
}

static void realign(UeCanceller *canceller, const Microphone *leader) {
    Aligner *aligner = &canceller->aligner;
    TapPlan *plan = &canceller->reference.plan;
    Alignment alignment = aligner_update(aligner, leader->spectrum, &leader->filter);
    for (int mic = 0; mic < canceller->config.mic_channels; mic++) microphone_realign(&canceller->mics[mic], alignment);
    bool outgrown = plan->changed && aligned_reference_cover_plan(&canceller->reference);
    plan->changed = false;
    bool switched = channel_switch_update(canceller);
    if (outgrown || switched || alignment_moves_reference(alignment)) reload_reference(canceller);
    /* An echo that has gone missing may be ahead of what was held back: with no delay to keep, the feed catches up. */
    double kept_delay_frames = aligner_misses_echo(aligner) ? 0 : aligner->delay_frames;
    int slipped_frames = reference_feed_slip(&canceller->feed, kept_delay_frames, aligner->drift.drift);
    if (slipped_frames) aligner_slip(aligner, slipped_frames);
}

static void follow_saturation(UeCanceller *canceller, const Microphone *leader) {
    if (!aligner_holds_echo(&canceller->aligner)) return;
    float gain = saturation_learn(&canceller->saturation, &leader->filter);
    for (int mic = 0; mic < canceller->config.mic_channels && gain != 1; mic++)
        auto_filter_scale(&canceller->mics[mic].filter, gain);
}

void canceller_finish_hop(UeCanceller *canceller) {
    rumble_switch_update(&canceller->rumble, canceller->mics, canceller->config.mic_channels, &canceller->feed.line);
    finish_reference_hop(canceller);
    UeEnhancement enhancement = {canceller->noise_reduction, canceller->gain_control};
    for (int mic = 0; mic < canceller->config.mic_channels; mic++)
        microphone_finish_hop(&canceller->mics[mic], &canceller->aligner, enhancement);
    const Microphone *leader = choose_leading_mic(canceller);
    metrics_update(&canceller->metrics, &leader->levels, &canceller->reference, &canceller->aligner);
    problems_update(&canceller->problems, &leader->filter, &canceller->aligner, leader->levels.clipped);
    follow_saturation(canceller, leader);
    realign(canceller, leader);
}

int ue_canceller_latency_frames(const UeCanceller *canceller) {
    return canceller->mics[0].immediate ? 0 : LATENCY_HOPS * canceller->bank.hop;
}

bool ue_canceller_push_reference(UeCanceller *canceller, const void *ref, UeSampleFormat format, size_t frames) {
    return reference_queue_push(&canceller->feed.queue, ref, format, frames);
}

void ue_canceller_drop_reference(UeCanceller *canceller) { reference_queue_clear(&canceller->feed.queue); }

void ue_canceller_stats(const UeCanceller *canceller, UeStats *stats) {
    const Aligner *aligner = &canceller->aligner;
    metrics_report(&canceller->metrics, stats);
    const Suppressor *suppressor = canceller->mics[canceller->leading_mic].suppressor;
    if (suppressor && suppressor->network) stats->near_speech = suppressor->near_speech;
    stats->problem = problems_report(&canceller->problems);
    if (!aligner->found) return;
    stats->delay_ms = (float)((aligner->delay_frames + aligner->plan->arrivals.strongest_tap * canceller->bank.hop) *
                              1000 / canceller->config.sample_rate);
    stats->drift_ppm = (float)(aligner->drift.drift * 1e6);
}
