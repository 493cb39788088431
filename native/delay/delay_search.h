/* Finds by how many hops one signal trails another, by correlating their white forms at every lag.
 *
 * It needs no model of the room, and so is the estimator that finds an echo in the first place. It is exact to a hop.
 */
#pragma once

#include "delay/white_signal.h"

/* Unrelated speech reaches about 0.4. */
#define AUDIBLE_EVIDENCE 0.5f

typedef struct {
    const WhiteSignal *late, *early;
    int lags;
    BandGroup *correlation; /* [group][lag] */
    float *chance;          /* by lag in blocks: the score that unrelated signals would reach */
    float *scores;          /* by lag, over the last moments: the excess over chance, in units of chance */
    float *evidence;        /* the same over a longer time */
} DelaySearch;

typedef struct {
    int recent_lag; /* the best guess from the last moments, however weak */
    int lag;
    bool certain; /* `lag` stands clear of every other, but for a few more peaks like it */
} DelayEstimate;

void delay_search_init(DelaySearch *search, Arena *arena, const WhiteSignal *late, const WhiteSignal *early, int lags);
/* Takes in the last SEARCH_BLOCK_HOPS hops. */
void delay_search_correlate(DelaySearch *search);
DelayEstimate delay_search_estimate(const DelaySearch *search);
/* The highest evidence in a range, which may reach beyond the search's. */
float delay_search_highest(const DelaySearch *search, int first_lag, int end_lag);
void delay_search_forget(DelaySearch *search);
