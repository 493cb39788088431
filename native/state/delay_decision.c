#include "state/delay_decision.h"

#include <stdlib.h>

#include "state/placement.h"

enum {
    /* While all is well the search rests for three blocks in four, and the scout for fifteen in sixteen. */
    SETTLED_SEARCH_BLOCKS = 4,
    SETTLED_SCOUT_BLOCKS = 16,
    /* The search may put the echo this much later than the direct sound: it can be a strong reflection. */
    TOLERATED_LATE_HOPS = 6,
    /* Searches in a row that have to disagree before the filter is moved. A trusted one gets time to find a jump. */
    DISPUTES = 3,
    TRUSTED_DISPUTES = 10,
    /* A filter that matches has learned a direct sound that is this near to where it was expected. */
    LEARNED_REACH_HOPS = 12,
};

/* An arrival with this share of the highest evidence is still there, and the higher one is another loudspeaker. */
static const float LASTING_SHARE = 0.15f;

static int direct_lag(const Aligner *aligner) { return placement_front_lag(aligner) + aligner->direct_tap; }

static float evidence_of_arrivals(const Aligner *aligner) {
    const Arrivals *arrivals = &aligner->plan->arrivals;
    int front_lag = placement_front_lag(aligner);
    float evidence = 0;
    for (int n = 0; n < arrivals->count; n++)
        evidence = maxf(evidence, delay_search_evidence_near(&aligner->search, front_lag + arrivals->taps[n]));
    return evidence;
}

/* Whether the search's peak says that the echo is no longer where the filter has it. */
static bool is_disputed(const Aligner *aligner, DelayEstimate estimate) {
    int offset_hops = estimate.lag - direct_lag(aligner);
    if (!estimate.certain || (offset_hops >= -1 && offset_hops <= TOLERATED_LATE_HOPS)) return false;
    return tap_plan_arrival_at(aligner->plan, aligner->direct_tap + offset_hops) == 0 ||
           evidence_of_arrivals(aligner) < LASTING_SHARE * aligner->search.evidence[estimate.lag];
}

static Alignment adopt(Aligner *aligner, int offset_hops) {
    bool learned = aligner_holds_echo(aligner) && abs(offset_hops) < LEARNED_REACH_HOPS;
    aligner->found = true;
    aligner->disputes = aligner->calm_trusts = 0;
    if (!learned) {
        drift_tracker_init(&aligner->drift);
        residual_correlator_forget(&aligner->scout,
                                   aligner->plan); /* the old estimate, left in the error, looks like an arrival */
        tap_plan_lengthen(aligner->plan, aligner->plan->groups[0].usual_length);
    }
    return placement_anchor(aligner, learned ? ALIGNMENT_SHIFTED : ALIGNMENT_FOUND, aligner->direct_tap + offset_hops);
}

static Alignment follow_jump(Aligner *aligner, const AutoFilter *filter, DelayEstimate estimate) {
    Alignment jump = placement_follow_jump(aligner, filter, aligner->disputes ? estimate.lag : estimate.recent_lag);
    if (jump.event != ALIGNMENT_JUMPED) return jump;
    aligner->found = true;
    aligner->trusted |= filter->checkpoint.ripe;
    aligner->disputes = 0;
    aligner->unanswered_s = 0;
    drift_tracker_unsettle(&aligner->drift);
    echo_match_restore(&aligner->match);
    residual_correlator_forget(&aligner->scout, aligner->plan);
    if (abs(estimate.lag - direct_lag(aligner)) > 1) aligner_forget_lags(aligner);
    return jump;
}

/* `blocks` have passed since the last one. */
static Alignment search(Aligner *aligner, const AutoFilter *filter, int blocks) {
    delay_search_correlate(&aligner->search);
    sidetone_update(&aligner->sidetone, &aligner->search, (float)blocks * SEARCH_BLOCK_S * filter->reference->activity);
    if (sidetone_is_alone(&aligner->sidetone)) return NO_REALIGNMENT;
    DelayEstimate estimate = delay_search_estimate(&aligner->search);
    aligner->disputes = is_disputed(aligner, estimate) ? aligner->disputes + 1 : 0;
    if (estimate.certain || evidence_of_arrivals(aligner) > AUDIBLE_EVIDENCE) aligner->unanswered_s = 0;

    if (filter->checkpoint.arrivals.count && (!aligner_holds_echo(aligner) || aligner->disputes)) {
        Alignment jump = follow_jump(aligner, filter, estimate);
        if (jump.event == ALIGNMENT_JUMPED) return jump;
    }
    bool convinced =
        aligner->found ? aligner->disputes >= (aligner->trusted ? TRUSTED_DISPUTES : DISPUTES) : estimate.certain;
    return convinced ? adopt(aligner, estimate.lag - direct_lag(aligner)) : NO_REALIGNMENT;
}

static Alignment scout(Aligner *aligner) {
    int lag = residual_correlator_update(&aligner->scout, aligner->plan, placement_front_lag(aligner));
    if (lag < 0 || aligner->disputes || evidence_of_arrivals(aligner) < AUDIBLE_EVIDENCE) return NO_REALIGNMENT;
    aligner->calm_trusts = 0;
    return placement_add_arrival(aligner, lag);
}

Alignment delay_decision_update(Aligner *aligner, const AutoFilter *filter) {
    bool settled = aligner->trusted && !aligner->match.lost_hops && !aligner->disputes;
    unsigned block = aligner->hops / SEARCH_BLOCK_HOPS;
    if (!settled || block % SETTLED_SEARCH_BLOCKS == 0) {
        Alignment alignment = search(aligner, filter, settled ? SETTLED_SEARCH_BLOCKS : 1);
        if (alignment.event != ALIGNMENT_HOLDS) return alignment;
    }
    bool scout_rests = settled && !aligner->scout.busy && block % SETTLED_SCOUT_BLOCKS != 1;
    return scout_rests || !aligner->found || aligner_doubts_echo(aligner) ? NO_REALIGNMENT : scout(aligner);
}
