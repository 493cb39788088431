/* Decides by how much the reference is delayed, so that its first echo always falls at the front of the filters, and
 * where behind that they need taps. aligner.c listens, pursuit.c decides, and placement.c makes the moves. */
#pragma once

#include "delay/drift.h"
#include "delay/jump_finder.h"
#include "delay/residual_correlator.h"
#include "delay/sidetone.h"
#include "state/echo_match.h"
#include "state/tonality.h"

typedef struct {
    const FilterBank *bank;
    DelayLine *line;
    TapPlan *plan;
    WhiteSignal white_ref, white_mic;
    DelaySearch search;
    ResidualCorrelator scout;
    Sidetone sidetone;
    Tonality tonality;
    JumpFinder jumps;
    DriftTracker drift;
    EchoMatch match;
    BandGroup newest[UE_MAX_CHANNELS * SEARCH_GROUPS]; /* the reference before any delay, a channel after another */
    double delay_frames;
    int shortest_delay_frames; /* below zero where the filter may look ahead */
    int direct_tap;            /* of the first arrival */
    bool serves_rule;          /* which has taps for the first arrival alone */
    bool found;
    bool trusted;       /* the filter has had weights that cancelled well */
    int disputes;       /* searches in a row that were certain of another delay */
    int calm_trusts;    /* times that it has been trusted since the plan last had news */
    float unanswered_s; /* of reference since its echo was last heard */
    int silent_hops;    /* of the newest reference */
    unsigned hops;
} Aligner;

/* What the filters have to do after this hop, besides following the plan. */
typedef enum {
    ALIGNMENT_HOLDS,
    ALIGNMENT_SKETCH,     /* make the weights the checkpoint, for want of a better one */
    ALIGNMENT_TRUST,      /* make them the checkpoint, as they cancel well */
    ALIGNMENT_TONE_ENDED, /* forget what they have made of it */
    ALIGNMENT_ARRIVED,    /* learn one more arrival, with the taps moved by `shift_hops` if it is the first */
    ALIGNMENT_JUMPED,     /* go back to the checkpoint, moved by `shift_hops` */
    ALIGNMENT_SHIFTED,    /* move the taps by `shift_hops` */
    ALIGNMENT_FOUND,      /* the same, for an echo that they have not learned */
} AlignmentEvent;

typedef struct {
    AlignmentEvent event;
    int shift_hops;
    float gain; /* after a jump: of the echo, over the checkpoint's */
} Alignment;

#define NO_REALIGNMENT ((Alignment){.event = ALIGNMENT_HOLDS})

static inline bool alignment_moves_reference(Alignment alignment) {
    return alignment.event == ALIGNMENT_JUMPED || alignment.shift_hops;
}

/* Both searches start anew, since sidetone is told by comparing the two. */
static inline void aligner_forget_lags(Aligner *aligner) {
    delay_search_forget(&aligner->search);
    delay_search_forget(&aligner->sidetone.search);
}

/* How far beyond the longest delay the line is read, and ahead of its newest frame, in hops. */
int aligner_reach_hops(const TapPlan *plan);
/* One that `serves_rule` never looks ahead, as the papers' rules take each sample once. */
void aligner_init(Aligner *aligner, Arena *arena, AlignedReference *reference, DelayLine *line, int lags,
                  bool serves_rule);
/* It listens to the first channel for all, or to each. */
void aligner_set_channels(Aligner *aligner, int channels);
/* Takes the last hop of one microphone and of its filter. */
Alignment aligner_update(Aligner *aligner, const BandGroup *mic, const AutoFilter *filter);
/* How many hops of the delayed reference, before the newest, were read in part from the future. */
int aligner_revised_hops(const Aligner *aligner);
/* The echo has been found, and has matched its estimate of late. */
bool aligner_holds_echo(const Aligner *aligner);
/* The echo does not match, and the search has not heard it for a moment. */
bool aligner_doubts_echo(const Aligner *aligner);
/* The reference has sounded for a while, and no echo has come. */
bool aligner_misses_echo(const Aligner *aligner);
/* False where the echo is missing, or the reference has long been silent. */
bool aligner_expects_echo(const Aligner *aligner);
/* The reference is music, and the estimate of a trusted filter matches as well as usual. */
bool aligner_allows_singer(const Aligner *aligner);
/* The line has taken in `frames` more (or fewer) than the microphone delivered. */
void aligner_slip(Aligner *aligner, int frames);
