/* Carries the reference from the delay line, at the aligner's delay and bent by the saturation, to the filters. */
#pragma once

#include "chain/canceller.h"

/* The `frames` that the line has just taken in. A delay that looks ahead is left for the end of the hop. */
void read_reference_run(UeCanceller *canceller, int frames);
/* Completes the hop, and revises those before it that were read in part from the future. */
void finish_reference_hop(UeCanceller *canceller);
/* Rebuilds the history as if the delay had always been the present one. */
void reload_reference(UeCanceller *canceller);
