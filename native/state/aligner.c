#include "state/aligner.h"

#include <string.h>

#include "filter/tap_review.h"
#include "state/delay_decision.h"
#include "state/placement.h"

enum {
    /* Taps are judged once the filter has been trusted this often since it was last given an arrival. */
    TRUSTS_BEFORE_REVIEW = 3,
    LOOK_AHEAD_HOPS = MAX_REVISED_HOPS - 1,
};

/* Of well-matched echo. A jitter buffer may not leave time for trust, so there is a sketch before. */
static const float SKETCH_S = 0.3f;
static const float TRUST_S = 0.5f;
/* Of sounding reference. Longer once an echo has been heard, because a loud near talker can hide it for a while. */
static const float DOUBTED_S = 0.2f;
static const float NO_ECHO_S = 2;
static const float ECHO_GONE_S = 4;
static const float LONGEST_REVERBERATION_S = 1;
/* Of the usual match. A singer leaves it alone, and a move lowers it. */
static const float SINGER_MATCH = 0.8f;

int aligner_reach_hops(const TapPlan *plan) {
    return plan->groups[0].capacity + JUMP_HOPS + JUMP_TAPS + 2 * SPAN_HOPS + JUMP_AHEAD_HOPS;
}

void aligner_init(Aligner *aligner, Arena *arena, AlignedReference *reference, DelayLine *line, int lags,
                  bool serves_rule) {
    int hop = reference->bank->hop;
    *aligner = (Aligner){.bank = reference->bank,
                         .line = line,
                         .plan = &reference->plan,
                         .shortest_delay_frames = serves_rule ? 0 : -LOOK_AHEAD_HOPS * hop,
                         .serves_rule = serves_rule,
                         .silent_hops = INT16_MAX};
    white_signal_init(&aligner->white_ref, arena, line->channels, lags);
    white_signal_init(&aligner->white_mic, arena, 1, SIDETONE_LAGS);
    delay_search_init(&aligner->search, arena, &aligner->white_mic, &aligner->white_ref, lags);
    residual_correlator_init(&aligner->scout, arena, &aligner->white_ref, lags);
    sidetone_init(&aligner->sidetone, arena, &aligner->white_ref, &aligner->white_mic);
    jump_finder_init(&aligner->jumps, arena, line, lags * hop);
    drift_tracker_init(&aligner->drift);
    echo_match_init(&aligner->match);
}

void aligner_set_channels(Aligner *aligner, int channels) {
    white_signal_set_channels(&aligner->white_ref, channels);
    delay_search_follow_channels(&aligner->search);
    delay_search_follow_channels(&aligner->scout.search);
    delay_search_follow_channels(&aligner->sidetone.search);
}

static void take_in_hop(Aligner *aligner, const BandGroup *mic, const BandGroup *error) {
    int channels = aligner->line->channels;
    for (int channel = 0; channel < channels; channel++) {
        const float *span = delay_line_view(aligner->line, channel, 0, SPAN_HOPS * aligner->bank->hop);
        BandGroup *newest = &aligner->newest[channel * SEARCH_GROUPS];
        if (channel < aligner->white_ref.channels)
            filter_bank_analyse(aligner->bank, span, newest, SEARCH_GROUPS);
        else
            memcpy(newest, aligner->newest, SEARCH_GROUPS * sizeof *newest);
    }
    bool silent = spectrum_power(aligner->newest, channels * SEARCH_GROUPS) < INAUDIBLE_POWER;
    aligner->silent_hops = silent ? mini(aligner->silent_hops + 1, INT16_MAX) : 0;
    white_signal_push(&aligner->white_ref, aligner->newest);
    white_signal_push(&aligner->white_mic, mic);
    white_signal_push(&aligner->scout.white_error, error);
    jump_finder_push(&aligner->jumps, mic);
    aligner->hops++;
}

static void follow_match(Aligner *aligner, const AutoFilter *filter) {
    if (filter->echo_return >= RETURN_LIKELY) {
        if (filter->echo_return == RETURN_CERTAIN) echo_match_restore(&aligner->match);
        /* A first echo that is merely late stands out best against the quiet before it. */
        bool overdue = aligner->found || aligner->unanswered_s > (float)aligner->search.lags * HOP_S;
        if (overdue && aligner_doubts_echo(aligner)) aligner_forget_lags(aligner);
        aligner->unanswered_s = 0;
    }
    if (!echo_match_update(&aligner->match, filter) || !aligner->trusted) return;
    aligner_forget_lags(aligner);
    residual_correlator_forget(&aligner->scout, aligner->plan);
}

/* A reference far louder than before gets a new hearing, and a muted microphone proves nothing. */
static void wait_for_echo(Aligner *aligner, const AutoFilter *filter) {
    if (filter->sums.mic_power >= SILENT_POWER) aligner->unanswered_s += HOP_S * filter->reference->activity;
    if (filter->reference->novelty > 0.5f) aligner->unanswered_s = 0;
}

static void follow_drift(Aligner *aligner, Evidence timing) {
    if (!aligner->found || placement_is_cramped(aligner)) return;
    bool misleads = tonality_is_tone(&aligner->tonality) || (aligner->trusted && aligner->unanswered_s > DOUBTED_S);
    if (misleads) timing = (Evidence){0, 0};
    double change_hops = drift_tracker_update(&aligner->drift, timing.value, timing.weight);
    placement_set_delay(aligner, aligner->delay_frames + change_hops * aligner->bank->hop);
}

static Alignment trust(Aligner *aligner, const AutoFilter *filter) {
    aligner->match.steady_hops = 0;
    aligner->trusted = true;
    int idle_arrival = review_arrivals(aligner->plan, filter);
    if (aligner->calm_trusts < TRUSTS_BEFORE_REVIEW)
        aligner->calm_trusts++;
    else if (idle_arrival >= 0)
        return placement_drop_arrival(aligner, idle_arrival);
    else
        review_run_lengths(aligner->plan, filter);
    return (Alignment){.event = ALIGNMENT_TRUST};
}

/* What a filter makes of hiss, a tone or a singer can match too, and must not replace the checkpoint. */
static Alignment judge_filter(Aligner *aligner, const AutoFilter *filter) {
    EchoMatch *match = &aligner->match;
    if (aligner->unanswered_s >= DOUBTED_S || tonality_is_tone(&aligner->tonality) ||
        tonal_double_talk_is_heard(&filter->singer)) {
        match->good_hops = 0;
        match->steady_hops = mini(match->steady_hops, 1);
    }
    if (match->steady_hops > hops_in(TRUST_S)) return trust(aligner, filter);
    if (filter->checkpoint.ripe || match->good_hops <= hops_in(SKETCH_S)) return NO_REALIGNMENT;
    match->good_hops = 0;
    return (Alignment){.event = ALIGNMENT_SKETCH};
}

Alignment aligner_update(Aligner *aligner, const BandGroup *mic, const AutoFilter *filter) {
    take_in_hop(aligner, mic, filter->error);
    follow_match(aligner, filter);
    follow_drift(aligner, filter->sums.timing);
    wait_for_echo(aligner, filter);

    if (aligner->hops % SEARCH_BLOCK_HOPS == 0) {
        float usual_power = filter->reference->usual_power / filter->reference->copies;
        if (tonality_update(&aligner->tonality, &aligner->white_ref, aligner->newest, usual_power))
            return (Alignment){.event = ALIGNMENT_TONE_ENDED};
        return delay_decision_update(aligner, filter);
    }
    if (!aligner->found) return NO_REALIGNMENT;
    Alignment alignment = judge_filter(aligner, filter);
    bool makes_room = alignment.event == ALIGNMENT_HOLDS && placement_is_cramped(aligner);
    return makes_room ? placement_anchor(aligner, ALIGNMENT_SHIFTED, aligner->direct_tap) : alignment;
}

int aligner_revised_hops(const Aligner *aligner) {
    if (aligner->delay_frames >= MIN_FRACTIONAL_DELAY_FRAMES) return 0;
    int whole = (int)floor(aligner->delay_frames), hop = aligner->bank->hop;
    int ahead_frames = (whole == aligner->delay_frames ? 0 : MIN_FRACTIONAL_DELAY_FRAMES) - whole;
    return round_up(maxi(ahead_frames, 0), hop) / hop;
}

bool aligner_holds_echo(const Aligner *aligner) { return aligner->found && !aligner->match.lost_hops; }

bool aligner_doubts_echo(const Aligner *aligner) {
    return !aligner_holds_echo(aligner) && aligner->unanswered_s > DOUBTED_S;
}

bool aligner_misses_echo(const Aligner *aligner) {
    return aligner->unanswered_s > (aligner->found ? ECHO_GONE_S : NO_ECHO_S) || sidetone_is_alone(&aligner->sidetone);
}

bool aligner_expects_echo(const Aligner *aligner) {
    int last_lag = aligner->found ? placement_front_lag(aligner) + aligner->plan->reach : aligner->search.lags;
    return aligner->silent_hops < last_lag + hops_in(LONGEST_REVERBERATION_S) && !aligner_misses_echo(aligner);
}

bool aligner_allows_singer(const Aligner *aligner) {
    return tonality_is_music(&aligner->tonality) && aligner->trusted && aligner_holds_echo(aligner) &&
           echo_match_share(&aligner->match) > SINGER_MATCH * aligner->match.usual;
}

void aligner_slip(Aligner *aligner, int frames) {
    placement_set_delay(aligner, aligner->delay_frames + frames);
    aligner_forget_lags(aligner);
}
