#include "align/aligner.h"

#include <stdlib.h>

enum {
    /* While all is well the search rests for three blocks in four. */
    SETTLED_SEARCH_BLOCKS = 4,
    /* The search may put the echo this much later than the direct sound: it can be a strong reflection. */
    TOLERATED_LATE_HOPS = 6,
    /* Searches in a row that have to disagree before the filter is moved. A trusted one gets time to find a jump. */
    DISPUTES = 3,
    TRUSTED_DISPUTES = 10,
    /* A filter that matches has learned a direct sound that is this near to where it was expected. */
    LEARNED_REACH_HOPS = 12,
    FEWEST_LEAD_TAPS = 2,
};

static const float TRUST_S = 0.5f;
/* Of sounding reference. Longer once an echo has been heard, because a loud near talker can hide it for a while. */
static const float DOUBTED_S = 0.2f;
static const float NO_ECHO_S = 2;
static const float ECHO_GONE_S = 4;
static const float LONGEST_REVERBERATION_S = 1;
/* 0.1 ms. Anything less is the drift tracker's to follow. */
static const float SMALLEST_JUMP_HOPS = 0.025f;

int aligner_reach_hops(int taps) { return maxi(taps, JUMP_HOPS + JUMP_TAPS) + 2 * SPAN_HOPS; }

void aligner_init(Aligner *aligner, Arena *arena, const FilterBank *bank, const DelayLine *line, int lags,
                  int lead_taps) {
    *aligner = (Aligner){.bank = bank, .line = line, .lead_taps = lead_taps, .silent_hops = INT16_MAX};
    delay_search_init(&aligner->search, arena, lags, line->channels);
    jump_finder_init(&aligner->jumps, arena, line, lags * bank->hop);
    drift_tracker_init(&aligner->drift);
    echo_match_init(&aligner->match);
}

static void set_delay(Aligner *aligner, double frames) {
    aligner->delay_frames = fmin(fmax(frames, 0), aligner->search.lags * aligner->bank->hop);
}

static int direct_lag(const Aligner *aligner) {
    return (int)lround(aligner->delay_frames / aligner->bank->hop) + aligner->direct_tap;
}

static void take_in_hop(Aligner *aligner, const BandGroup *mic) {
    const BandGroup *ref[UE_MAX_CHANNELS];
    float power = 0;
    for (int channel = 0; channel < aligner->line->channels; channel++) {
        const float *span = delay_line_view(aligner->line, channel, 0, SPAN_HOPS * aligner->bank->hop);
        filter_bank_analyse(aligner->bank, span, aligner->newest[channel], SEARCH_GROUPS);
        ref[channel] = aligner->newest[channel];
        power += spectrum_power(ref[channel], SEARCH_GROUPS);
    }
    aligner->silent_hops = power < INAUDIBLE_POWER ? mini(aligner->silent_hops + 1, INT16_MAX) : 0;
    delay_search_push(&aligner->search, mic, ref);
    jump_finder_push(&aligner->jumps, mic);
    aligner->hops++;
}

/* A reference far louder than before gets a new hearing, and a muted microphone proves nothing. */
static void wait_for_echo(Aligner *aligner, const AutoFilter *filter) {
    if (filter->sums.mic_power >= SILENT_POWER) aligner->unanswered_s += HOP_S * filter->reference->activity;
    if (filter->reference->novelty > 0.5f) aligner->unanswered_s = 0;
}

static void follow_drift(Aligner *aligner, Evidence timing) {
    if (!aligner->found || aligner->delay_frames < MIN_FRACTIONAL_DELAY_FRAMES) return;
    double change_hops = drift_tracker_update(&aligner->drift, timing.value, timing.weight);
    set_delay(aligner, aligner->delay_frames + change_hops * aligner->bank->hop);
}

/* Puts the direct sound `lead_taps` into the filter, or as far in as its delay allows. */
static Alignment anchor(Aligner *aligner, AlignmentEvent event, int direct_tap) {
    int hop = aligner->bank->hop, spare_hops = (int)(aligner->delay_frames / hop);
    int shift_hops = maxi(direct_tap - aligner->lead_taps, -spare_hops);
    bool too_short_to_follow_drift = aligner->delay_frames + shift_hops * hop < MIN_FRACTIONAL_DELAY_FRAMES;
    if (too_short_to_follow_drift && direct_tap - shift_hops > FEWEST_LEAD_TAPS) shift_hops++;
    set_delay(aligner, aligner->delay_frames + shift_hops * hop);
    aligner->direct_tap = direct_tap - shift_hops;
    return (Alignment){event, shift_hops};
}

static Alignment follow_jump(Aligner *aligner, const AutoFilter *filter, int lag) {
    int hop = aligner->bank->hop;
    double frames;
    Alignment none = {ALIGNMENT_HOLDS, 0};
    if (!jump_finder_locate(&aligner->jumps, filter, aligner->delay_frames, (lag - aligner->direct_tap) * hop, &frames))
        return none;
    frames += aligner->drift.drift * hop * JUMP_HOPS / 2; /* the fit is a mean over its hops */
    int shift_hops = taps_before_zero_delay(frames, hop);
    if (shift_hops > aligner->direct_tap || fabs(frames - aligner->delay_frames) < (float)hop * SMALLEST_JUMP_HOPS)
        return none;
    set_delay(aligner, frames + shift_hops * hop);
    aligner->direct_tap -= shift_hops;
    drift_tracker_unsettle(&aligner->drift);
    echo_match_restore(&aligner->match);
    aligner->disputes = 0;
    return (Alignment){ALIGNMENT_JUMPED, shift_hops};
}

static Alignment adopt(Aligner *aligner, int offset_hops) {
    bool learned = aligner->found && !aligner->match.lost_hops && abs(offset_hops) < LEARNED_REACH_HOPS;
    aligner->found = true;
    aligner->disputes = 0;
    if (!learned) drift_tracker_init(&aligner->drift);
    return anchor(aligner, learned ? ALIGNMENT_SHIFTED : ALIGNMENT_FOUND, aligner->direct_tap + offset_hops);
}

static Alignment search(Aligner *aligner, const AutoFilter *filter) {
    DelayEstimate estimate = delay_search_update(&aligner->search);
    int offset_hops = estimate.lag - direct_lag(aligner);
    bool disputed = estimate.certain && (offset_hops < -1 || offset_hops > TOLERATED_LATE_HOPS);
    aligner->disputes = disputed ? aligner->disputes + 1 : 0;
    if (estimate.certain || (aligner->found && delay_search_hears(&aligner->search, direct_lag(aligner))))
        aligner->unanswered_s = 0;

    if (aligner->trusted && (aligner->match.lost_hops || disputed)) {
        Alignment jump = follow_jump(aligner, filter, disputed ? estimate.lag : estimate.recent_lag);
        if (jump.event == ALIGNMENT_JUMPED && abs(estimate.lag - direct_lag(aligner)) > 1)
            delay_search_forget(&aligner->search);
        if (jump.event == ALIGNMENT_JUMPED) return jump;
    }
    bool convinced =
        aligner->found ? aligner->disputes >= (aligner->trusted ? TRUSTED_DISPUTES : DISPUTES) : estimate.certain;
    return convinced ? adopt(aligner, offset_hops) : (Alignment){ALIGNMENT_HOLDS, 0};
}

Alignment aligner_update(Aligner *aligner, const BandGroup *mic, const AutoFilter *filter) {
    take_in_hop(aligner, mic);
    if (echo_match_update(&aligner->match, filter) && aligner->trusted) delay_search_forget(&aligner->search);
    follow_drift(aligner, filter->sums.timing);
    wait_for_echo(aligner, filter);

    bool settled = aligner->trusted && !aligner->match.lost_hops && !aligner->disputes;
    if (aligner->hops % (SEARCH_BLOCK_HOPS * (settled ? SETTLED_SEARCH_BLOCKS : 1)) == 0)
        return search(aligner, filter);
    if (aligner->found && aligner->match.steady_hops > hops_in(TRUST_S)) {
        aligner->match.steady_hops = 0;
        aligner->trusted = true;
        return (Alignment){ALIGNMENT_TRUST, 0};
    }
    if (aligner->found && aligner->delay_frames < MIN_FRACTIONAL_DELAY_FRAMES && aligner->direct_tap > FEWEST_LEAD_TAPS)
        return anchor(aligner, ALIGNMENT_SHIFTED, aligner->direct_tap);
    return (Alignment){ALIGNMENT_HOLDS, 0};
}

bool aligner_holds_echo(const Aligner *aligner) { return aligner->found && !aligner->match.lost_hops; }

bool aligner_doubts_echo(const Aligner *aligner) {
    return !aligner_holds_echo(aligner) && aligner->unanswered_s > DOUBTED_S;
}

bool aligner_misses_echo(const Aligner *aligner) {
    return aligner->unanswered_s > (aligner->found ? ECHO_GONE_S : NO_ECHO_S);
}

bool aligner_expects_echo(const Aligner *aligner) {
    int echo_hops = (aligner->found ? direct_lag(aligner) : aligner->search.lags) + hops_in(LONGEST_REVERBERATION_S);
    return aligner->silent_hops < echo_hops && !aligner_misses_echo(aligner);
}

void aligner_slip(Aligner *aligner, int frames) {
    set_delay(aligner, aligner->delay_frames + frames);
    delay_search_forget(&aligner->search);
}
