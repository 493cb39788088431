/* Judges by the learned weights which taps earn their cost: it lengthens a run whose end still holds echo, shortens one
 * whose end is empty, and finds the arrivals that have fallen silent. */
#pragma once

#include "filter/auto_filter.h"

/* These two are for a filter that cancels well. Until then, empty taps may just not have been learned. */
void review_run_lengths(TapPlan *plan, const AutoFilter *filter);
/* Marks the strongest arrival. Returns one that is no longer worth its taps, or -1. */
int review_arrivals(TapPlan *plan, const AutoFilter *filter);
