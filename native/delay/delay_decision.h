/* Runs one microphone's delay estimators, and makes one proposal of what they say: the echo is where the filter has it,
 * has jumped, is somewhere new, or has been joined by another. It changes nothing outside itself. */
#pragma once

#include "delay/jump_finder.h"
#include "delay/residual_correlator.h"
#include "delay/sidetone.h"

typedef struct {
    WhiteSignal white_mic;
    ResidualCorrelator residual;
    const AlignedReference *reference;
    const FilterReport *filter;
    DelaySearch search;
    Sidetone sidetone;
    JumpFinder jumps;
    int disputes; /* searches in a row that were certain of another delay */
    unsigned hops;
} DelayDecision;

/* What the echo state makes of the path, which says how hard to look. */
typedef struct {
    bool holds;      /* the estimate has matched of late */
    bool unanswered; /* it has not, nor has the search heard an echo for a moment */
} PathStatus;

typedef struct {
    bool heard;          /* the search hears an echo, wherever it is */
    UeEchoEvent event;   /* the rest goes with an event */
    double delay_frames; /* of the first tap */
    Arrivals arrivals;   /* behind that */
    float gain;          /* of the echo, over the checkpoint's */
} DelayProposal;

void delay_decision_init(DelayDecision *decision, Arena *arena, const AlignedReference *reference,
                         const FilterReport *filter, const WhiteSignal *white_ref, int lags);
/* Takes in a hop. True if it ends a block, after which the next function is due. */
bool delay_decision_push(DelayDecision *decision, const BandGroup *mic);
DelayProposal delay_decision_propose(DelayDecision *decision, PathStatus path);
/* What the searches have summed up no longer holds. */
void delay_decision_forget(DelayDecision *decision);
