/* Looks for echo that the filter has no taps for, or has been too sure about, by correlating its error with the
 * reference. A narrow peak is another loudspeaker, and a broad hump is a room that rings for longer than expected.
 * In the microphone itself, which the delay search reads, both would lie hidden under the strongest echo. */
#pragma once

#include "delay/delay_search.h"
#include "filter/tap_plan.h"

typedef struct {
    WhiteSignal white_error;
    DelaySearch search;
    const TapPlan *plan;
    float *unlearned;  /* by tap: the share of the error that is echo from there */
    int candidate_lag; /* of a new arrival */
    int sightings;     /* of it, in a row */
    bool busy;         /* it has seen something lately */
} ResidualCorrelator;

void residual_correlator_init(ResidualCorrelator *correlator, Arena *arena, const WhiteSignal *white_ref,
                              const TapPlan *plan, int lags);
/* Takes in the last block. The filter's first tap lies at `front_lag`. Returns the lag of a new arrival, or -1. */
int residual_correlator_update(ResidualCorrelator *correlator, int front_lag);
void residual_correlator_forget(ResidualCorrelator *correlator);
