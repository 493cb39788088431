/* Finds by how many hops one signal trails another, by correlating their white forms at every lag. */
#pragma once

#include "delay/white_signal.h"

/* Unrelated speech reaches about 0.4. */
#define AUDIBLE_EVIDENCE 0.5f

typedef struct {
    const WhiteSignal *late, *early;
    int lags;
    int pairs;              /* of channels */
    BandGroup *correlation; /* [pair of channels][group][lag] */
    float *chance;          /* by lag in blocks: the score that unrelated signals would reach */
    float *scores;          /* by lag, over the last moments */
    float *evidence;        /* by lag, over a longer time: the score's excess over chance, in units of chance */
} DelaySearch;

typedef struct {
    int recent_lag; /* the best guess from the last moments, however weak */
    int lag;
    bool certain; /* `lag` stands clear of every other, but for a few more peaks like it */
} DelayEstimate;

void delay_search_init(DelaySearch *search, Arena *arena, const WhiteSignal *late, const WhiteSignal *early, int lags);
/* After one of its signals has changed its channels. */
void delay_search_follow_channels(DelaySearch *search);
/* Takes in the last SEARCH_BLOCK_HOPS hops. */
void delay_search_correlate(DelaySearch *search);
DelayEstimate delay_search_estimate(const DelaySearch *search);
/* The highest evidence around a lag. */
float delay_search_evidence_near(const DelaySearch *search, int lag);
void delay_search_forget(DelaySearch *search);
