/* Decides by how much the reference is delayed, so that its echo always falls at the front of the filters. */
#pragma once

#include "align/delay_search.h"
#include "align/drift.h"
#include "align/echo_match.h"
#include "align/jump_finder.h"

typedef struct {
    const FilterBank *bank;
    const DelayLine *line;
    DelaySearch search;
    JumpFinder jumps;
    DriftTracker drift;
    EchoMatch match;
    BandGroup newest[UE_MAX_CHANNELS][SEARCH_GROUPS]; /* the reference before any delay */
    double delay_frames;
    int lead_taps;  /* wanted before the direct sound */
    int direct_tap; /* where it is */
    bool found;
    bool trusted;       /* the filter has weights that once cancelled well */
    int disputes;       /* searches in a row that were certain of another delay */
    float unanswered_s; /* of reference since its echo was last heard */
    int silent_hops;    /* of the newest reference */
    unsigned hops;
} Aligner;

/* What the filters have to do after this hop. */
typedef enum {
    ALIGNMENT_HOLDS,
    ALIGNMENT_TRUST,   /* remember the weights */
    ALIGNMENT_JUMPED,  /* go back to the remembered weights, moved by `shift_hops` */
    ALIGNMENT_SHIFTED, /* move the taps by `shift_hops` */
    ALIGNMENT_FOUND,   /* the same, for an echo that they have not learned */
} AlignmentEvent;

typedef struct {
    AlignmentEvent event;
    int shift_hops;
} Alignment;

/* How far beyond the longest delay the line is read, in hops. */
int aligner_reach_hops(int taps);
void aligner_init(Aligner *aligner, Arena *arena, const FilterBank *bank, const DelayLine *line, int lags,
                  int lead_taps);
/* Takes the last hop of one microphone and of its filter. */
Alignment aligner_update(Aligner *aligner, const BandGroup *mic, const AutoFilter *filter);
/* The echo has been found, and has matched its estimate of late. */
bool aligner_holds_echo(const Aligner *aligner);
/* The echo does not match, and the search has not heard it for a moment. */
bool aligner_doubts_echo(const Aligner *aligner);
/* The reference has sounded for a while, and no echo has come. */
bool aligner_misses_echo(const Aligner *aligner);
/* False where the echo is missing, or the reference has long been silent. */
bool aligner_expects_echo(const Aligner *aligner);
/* The line has taken in `frames` more (or fewer) than the microphone delivered. */
void aligner_slip(Aligner *aligner, int frames);
