/* The aligner's moves: each sets the delay and the plan's arrivals, and returns what the filters have to do. */
#pragma once

#include "state/aligner.h"

void placement_set_delay(Aligner *aligner, double frames);
/* By how many hops the filter's first tap trails the reference. */
int placement_front_lag(const Aligner *aligner);
/* Whether the delay is too near its shortest to be set to a fraction of a sample. */
bool placement_is_cramped(const Aligner *aligner);
/* Makes this tap the first arrival, and puts it the plan's lead into the filter, or as far in as its delay allows. */
Alignment placement_anchor(Aligner *aligner, AlignmentEvent event, int direct_tap);
/* Tries the checkpoint with one of its arrivals at this lag. The alignment holds if it does not fit. */
Alignment placement_follow_jump(Aligner *aligner, const AutoFilter *filter, int lag);
Alignment placement_add_arrival(Aligner *aligner, int lag);
Alignment placement_drop_arrival(Aligner *aligner, int arrival);
