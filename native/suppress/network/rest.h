/* Lets the network skip frames while the near end is silent, and the error holds nothing but echo and background.
 *
 * Its head still decides every hop, from the newest features and the context of the last frame that ran. */
#pragma once

#include "suppress/network/network.h"

typedef struct {
    int silent_frames;  /* in a row that the network has been sure of */
    int skipped_frames; /* since it last ran */
} NetworkRest;

/* To be asked at the end of every frame. */
bool network_may_rest(NetworkRest *rest, const Features *newest, const Decisions *last);
