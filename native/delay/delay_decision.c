#include "delay/delay_decision.h"

#include <stdlib.h>

enum {
    /* While all is well the search rests for three blocks in four, and the residual correlator for 15 in 16. */
    SETTLED_SEARCH_BLOCKS = 4,
    SETTLED_RESIDUAL_BLOCKS = 16,
    /* Searches in a row that have to disagree before the filter is moved. A checkpoint gets time to be found. */
    DISPUTES = 3,
    CHECKPOINT_DISPUTES = 10,
};
/* An arrival with this share of the highest evidence is still there, and the higher one is another loudspeaker. */
static const float LASTING_SHARE = 0.15f;
/* 0.1 ms. Anything less is the drift tracker's to follow. */
static const float MIN_JUMP_HOPS = 0.025f;
/* A fit sees only the front of the room, and so leaves more than all of it would. */
static const float FIT_ALLOWANCE = 1.5f;

void delay_decision_init(DelayDecision *decision, Arena *arena, const AlignedReference *reference,
                         const FilterReport *filter, const WhiteSignal *white_ref, int lags) {
    *decision = (DelayDecision){.reference = reference, .filter = filter};
    white_signal_init(&decision->white_mic, arena, SIDETONE_LAGS);
    delay_search_init(&decision->search, arena, &decision->white_mic, white_ref, lags);
    residual_correlator_init(&decision->residual, arena, white_ref, filter->plan, lags);
    sidetone_init(&decision->sidetone, arena, white_ref, &decision->white_mic);
    jump_finder_init(&decision->jumps, arena, reference, filter->checkpoint);
}

bool delay_decision_push(DelayDecision *decision, const BandGroup *mic) {
    white_signal_push(&decision->white_mic, mic);
    white_signal_push(&decision->residual.white_error, decision->filter->error);
    jump_finder_push(&decision->jumps, mic);
    return ++decision->hops % SEARCH_BLOCK_HOPS == 0;
}

/* Sidetone is told by comparing two searches, so they start anew together. */
void delay_decision_forget(DelayDecision *decision) {
    delay_search_forget(&decision->search);
    delay_search_forget(&decision->sidetone.search);
    residual_correlator_forget(&decision->residual);
}

static float evidence_of_arrivals(const DelayDecision *decision) {
    const Arrivals *arrivals = &decision->filter->plan->arrivals;
    float evidence = 0;
    for (int n = 0; n < arrivals->count; n++) {
        int lag = aligned_reference_lag(decision->reference) + arrivals->taps[n];
        evidence = maxf(evidence, delay_search_highest(&decision->search, lag - 1, lag + 4));
    }
    return evidence;
}

/* Whether a peak at this tap says that the echo has moved. One just behind the direct sound can be a reflection. */
static bool is_disputed(const DelayDecision *decision, int tap, float evidence) {
    const Arrivals *arrivals = &decision->filter->plan->arrivals;
    if (tap >= arrivals->taps[0] - 1 && tap <= arrivals->taps[0] + SMEAR_HOPS) return false;
    return arrival_at(arrivals, tap) == 0 || evidence_of_arrivals(decision) < LASTING_SHARE * evidence;
}

/* Tries the checkpoint with one of its arrivals at this lag. One that is not aligned has to explain more than the
 * filter has learned meanwhile. */
static bool propose_checkpoint(const DelayDecision *decision, int lag, DelayProposal *proposal) {
    const AlignedReference *reference = decision->reference;
    const Checkpoint *checkpoint = decision->filter->checkpoint;
    const Arrivals *arrivals = &checkpoint->arrivals;
    int hop = reference->bank->hop, turn = (int)(decision->hops / SEARCH_BLOCK_HOPS % (unsigned)arrivals->count);
    JumpFit fit;
    if (!jump_finder_locate(&decision->jumps, (lag - arrivals->taps[turn]) * hop, &fit)) return false;
    bool in_reach = fit.delay_frames + arrivals->taps[0] * hop >= reference->min_delay_frames;
    bool worthwhile = checkpoint->aligned ? fabs(fit.delay_frames - reference->delay_frames) >= MIN_JUMP_HOPS * hop
                                          : 1 - squared(fit.coherence) <= FIT_ALLOWANCE * decision->filter->error_share;
    if (!in_reach || !worthwhile) return false;
    UeEchoEvent event = checkpoint->aligned ? UE_EVENT_JUMPED : UE_EVENT_RECOGNISED;
    *proposal = (DelayProposal){true, event, fit.delay_frames, *arrivals, fit.gain};
    return true;
}

/* `blocks` have passed since the last one. */
static void search(DelayDecision *decision, PathStatus path, int blocks, DelayProposal *proposal) {
    const Checkpoint *checkpoint = decision->filter->checkpoint;
    delay_search_correlate(&decision->search);
    float sounding_s = (float)blocks * SEARCH_BLOCK_S * decision->reference->activity;
    sidetone_update(&decision->sidetone, &decision->search, sounding_s);
    if (sidetone_is_alone(&decision->sidetone)) return;

    DelayEstimate estimate = delay_search_estimate(&decision->search);
    int tap = estimate.lag - aligned_reference_lag(decision->reference);
    bool disputed = estimate.certain && is_disputed(decision, tap, decision->search.evidence[estimate.lag]);
    decision->disputes = disputed ? decision->disputes + 1 : 0;
    proposal->heard = estimate.certain || evidence_of_arrivals(decision) > AUDIBLE_EVIDENCE;
    bool tries_checkpoint = checkpoint->arrivals.count && (!path.holds || disputed);
    if (tries_checkpoint && propose_checkpoint(decision, disputed ? estimate.lag : estimate.recent_lag, proposal)) {
        int direct_lag =
            (int)lround(proposal->delay_frames / decision->reference->bank->hop) + proposal->arrivals.taps[0];
        if (abs(estimate.lag - direct_lag) > 1) delay_decision_forget(decision);
        return;
    }
    int needed_disputes = checkpoint->aligned ? CHECKPOINT_DISPUTES : DISPUTES;
    if (proposal->arrivals.count ? decision->disputes < needed_disputes : !estimate.certain) return;
    proposal->event = UE_EVENT_FOUND;
    proposal->arrivals = (Arrivals){.taps = {tap}, .count = 1, .strongest_tap = tap};
}

/* A paper's rule has taps behind the first arrival alone. */
static void search_residual(DelayDecision *decision, DelayProposal *proposal) {
    int front_lag = aligned_reference_lag(decision->reference);
    int lag = residual_correlator_update(&decision->residual, front_lag), tap = lag - front_lag;
    if (lag < 0 || decision->disputes || evidence_of_arrivals(decision) < AUDIBLE_EVIDENCE) return;
    if (proposal->arrivals.count == UE_MAX_ARRIVALS) return;
    if (decision->reference->serves_rule && tap < proposal->arrivals.taps[0]) return;
    proposal->arrivals = arrivals_with(proposal->arrivals, tap);
    proposal->event = UE_EVENT_ARRIVAL;
}

DelayProposal delay_decision_propose(DelayDecision *decision, PathStatus path) {
    const FilterReport *filter = decision->filter;
    DelayProposal proposal = {
        .delay_frames = decision->reference->delay_frames, .arrivals = filter->plan->arrivals, .gain = 1};
    bool settled = path.holds && filter->checkpoint->aligned && !decision->disputes;
    unsigned block = decision->hops / SEARCH_BLOCK_HOPS;
    if (!settled || block % SETTLED_SEARCH_BLOCKS == 0)
        search(decision, path, settled ? SETTLED_SEARCH_BLOCKS : 1, &proposal);
    if (proposal.event) {
        decision->disputes = 0;
        residual_correlator_forget(
            &decision->residual); /* the old estimate, left in the error, looks like an arrival */
        return proposal;
    }
    bool residual_rests = settled && !decision->residual.busy && block % SETTLED_RESIDUAL_BLOCKS != 1;
    if (!residual_rests && proposal.arrivals.count && !path.unanswered) search_residual(decision, &proposal);
    return proposal;
}
