#include "chain/aligner.h"

#include <stdlib.h>

int aligner_reach_hops(int taps) { return maxi(taps, JUMP_HOPS + JUMP_TAPS) + 2 * SPAN_HOPS; }

void aligner_init(Aligner *aligner, Arena *arena, const FilterBank *bank, const DelayLine *line, int lags,
                  int lead_taps) {
    *aligner = (Aligner){.bank = bank,
                         .line = line,
                         .longest_delay_frames = lags * bank->hop,
                         .lead_taps = lead_taps,
                         .usual_match = 0.7f,
                         .silent_hops = INT16_MAX};
    delay_search_init(&aligner->search, arena, lags, line->channels);
    jump_finder_init(&aligner->jumps, arena);
    drift_tracker_init(&aligner->drift);
}

static void listen(Aligner *aligner, const BandGroup *mic) {
    const BandGroup *ref[UE_MAX_CHANNELS];
    float power = 0;
    for (int channel = 0; channel < aligner->line->channels; channel++) {
        const float *span = delay_line_view(aligner->line, channel, 0, SPAN_HOPS * aligner->bank->hop);
        filter_bank_analyse(aligner->bank, span, aligner->newest[channel], SEARCH_GROUPS);
        ref[channel] = aligner->newest[channel];
        power += spectrum_power(ref[channel], SEARCH_GROUPS);
    }
    aligner->silent_hops = power < 1e-9f ? mini(aligner->silent_hops + 1, INT16_MAX) : 0;
    delay_search_push(&aligner->search, mic, ref);
    jump_finder_push(&aligner->jumps, mic);
}

static void set_delay(Aligner *aligner, double frames) {
    aligner->delay_frames = fmin(fmax(frames, 0), aligner->longest_delay_frames);
}

static void follow_drift(Aligner *aligner, const AutoSums *sums) {
    if (!aligner->found || aligner->delay_frames < MIN_FRACTIONAL_DELAY_FRAMES) return;
    double change_hops = drift_tracker_update(&aligner->drift, sums->timing.value, sums->timing.weight);
    set_delay(aligner, aligner->delay_frames + change_hops * aligner->bank->hop);
}

/* Near-end speech leaves the match alone; a jump, a move or a turned-down volume lowers it. */
static void watch_match(Aligner *aligner, const AutoFilter *filter) {
    const AutoSums *sums = &filter->sums;
    float share = 0.08f * minf(sums->match.weight / 4, 1);
    aligner->match = toward(aligner->match, sums->match.value, share);
    aligner->match_weight = toward(aligner->match_weight, sums->match.weight, share);
    float match = aligner->match / (aligner->match_weight + SILENT_POWER);
    aligner->usual_match = toward(aligner->usual_match, clampf(match, 0.5f, 1), share * 0.02f);
    bool lost = match < 0.65f * aligner->usual_match;
    lost |= aligner->trusted && !aligner->lost_hops && aligner->steady_hops && filter->gain_since_trust < 0.5f;
    if (lost && !aligner->lost_hops && aligner->trusted) delay_search_forget(&aligner->search);
    if (lost)
        aligner->lost_hops = hops_in(1.5f);
    else if (share > 0.5f * 0.08f) {
        if (aligner->lost_hops)
            aligner->lost_hops--;
        else if (match > 0.85f * aligner->usual_match)
            aligner->steady_hops++;
    }
    if (lost) aligner->steady_hops = 0;
}

static int direct_lag(const Aligner *aligner) {
    return (int)lround(aligner->delay_frames / aligner->bank->hop) + aligner->direct_tap;
}

/* Puts the direct sound `lead_taps` into the filter, or as far in as its delay allows. */
static Alignment anchor(Aligner *aligner, AlignmentEvent event, int direct_tap) {
    int hop = aligner->bank->hop, spare_hops = (int)(aligner->delay_frames / hop);
    int shift_hops = maxi(direct_tap - aligner->lead_taps, -spare_hops);
    bool too_short_to_follow_drift = aligner->delay_frames + shift_hops * hop < MIN_FRACTIONAL_DELAY_FRAMES;
    if (too_short_to_follow_drift && direct_tap - shift_hops > 2) shift_hops++;
    set_delay(aligner, aligner->delay_frames + shift_hops * hop);
    aligner->direct_tap = direct_tap - shift_hops;
    return (Alignment){event, shift_hops};
}

static JumpFit fit_near(const Aligner *aligner, const AutoFilter *filter, double frames) {
    int near_frames = (int)fmin(fmax(frames, 0), aligner->longest_delay_frames);
    return jump_finder_fit(&aligner->jumps, filter, aligner->line, near_frames);
}

static bool follow_jump(Aligner *aligner, const AutoFilter *filter, int lag) {
    int hop = aligner->bank->hop;
    JumpFit here = fit_near(aligner, filter, aligner->delay_frames), best = here;
    JumpFit there = fit_near(aligner, filter, (lag - aligner->direct_tap) * hop);
    if (there.coherence > here.coherence + 0.1f) best = there;
    if (best.coherence < 0.3f) return false;
    JumpFit coarse = best;
    best = fit_near(aligner, filter, coarse.delay_frames);
    if (coarse.coherence < 0.75f)
        for (int side = -2; side <= 2; side += 4) {
            JumpFit beside = fit_near(aligner, filter, coarse.delay_frames + side * hop);
            if (beside.coherence > best.coherence) best = beside;
        }
    best.delay_frames += aligner->drift.drift * hop * JUMP_HOPS / 2;
    if (best.coherence < 0.5f || fabs(best.delay_frames - aligner->delay_frames) < hop * 0.025f ||
        best.delay_frames < 0)
        return false;
    set_delay(aligner, best.delay_frames);
    drift_tracker_unsettle(&aligner->drift);
    aligner->match = aligner->match_weight;
    aligner->lost_hops = mini(aligner->lost_hops, hops_in(0.3f));
    aligner->disputes = 0;
    return true;
}

static Alignment search(Aligner *aligner, const AutoFilter *filter) {
    DelayEstimate estimate = delay_search_update(&aligner->search);
    int offset = estimate.lag - direct_lag(aligner);
    bool disputed = estimate.certain && (offset < -1 || offset > (int)6);
    aligner->disputes = disputed ? aligner->disputes + 1 : 0;
    if (estimate.certain || (aligner->found && delay_search_hears(&aligner->search, direct_lag(aligner))))
        aligner->unanswered_s = 0;
    if (aligner->trusted && (aligner->lost_hops || disputed) &&
        follow_jump(aligner, filter, disputed ? estimate.lag : estimate.recent_lag)) {
        if (abs(estimate.lag - direct_lag(aligner)) > 1) delay_search_forget(&aligner->search);
        return (Alignment){ALIGNMENT_JUMPED, 0};
    }
    if (aligner->found ? aligner->disputes < (aligner->trusted ? 10 : 3) : !estimate.certain)
        return (Alignment){ALIGNMENT_HOLDS, 0};
    bool learned = aligner->found && !aligner->lost_hops && abs(offset) < 12;
    aligner->found = true;
    aligner->disputes = 0;
    if (!learned) drift_tracker_init(&aligner->drift);
    return anchor(aligner, learned ? ALIGNMENT_SHIFTED : ALIGNMENT_FOUND, aligner->direct_tap + offset);
}

Alignment aligner_update(Aligner *aligner, const BandGroup *mic, const AutoFilter *filter) {
    listen(aligner, mic);
    watch_match(aligner, filter);
    follow_drift(aligner, &filter->sums);
    aligner->hops++;
    const AlignedReference *reference = filter->reference;
    aligner->unanswered_s = reference->novelty > 0.5f ? 0 : aligner->unanswered_s + HOP_S * reference->activity;

    bool settled = aligner->trusted && !aligner->lost_hops && !aligner->disputes;
    if (aligner->hops % (SEARCH_BLOCK_HOPS * (settled ? 4 : 1)) == 0) return search(aligner, filter);
    if (aligner->found && aligner->steady_hops > hops_in(0.5f)) {
        aligner->steady_hops = 0;
        aligner->trusted = true;
        return (Alignment){ALIGNMENT_TRUST, 0};
    }
    if (aligner->found && aligner->delay_frames < MIN_FRACTIONAL_DELAY_FRAMES && aligner->direct_tap > 2)
        return anchor(aligner, ALIGNMENT_SHIFTED, aligner->direct_tap);
    return (Alignment){ALIGNMENT_HOLDS, 0};
}

bool aligner_misses_echo(const Aligner *aligner) { return aligner->unanswered_s > (aligner->found ? 4 : 2); }

bool aligner_expects_echo(const Aligner *aligner) {
    int echo_hops = (aligner->found ? direct_lag(aligner) : aligner->search.lags) + hops_in(1);
    return aligner->silent_hops < echo_hops && !aligner_misses_echo(aligner);
}

void aligner_slip(Aligner *aligner, int frames) {
    set_delay(aligner, aligner->delay_frames + frames);
    delay_search_forget(&aligner->search);
}
