/* Tells a jump of the delay from a change of the room, and measures it to a fraction of a sample: after a jump, the
 * filter from before explains the microphone again once the reference is shifted. */
#pragma once

#include "chain/auto_filter.h"

enum { JUMP_GROUPS = 2, JUMP_HOPS = 32, JUMP_TAPS = 24 };

typedef struct {
    History mic[JUMP_GROUPS];
} JumpFinder;

typedef struct {
    double delay_frames;
    float coherence; /* 1 where the filter explains the last JUMP_HOPS of the microphone entirely */
} JumpFit;

void jump_finder_init(JumpFinder *finder, Arena *arena);
void jump_finder_push(JumpFinder *finder, const BandGroup *mic);
/* The delay within a hop of `near_frames` at which the filter's trusted weights fit best. */
JumpFit jump_finder_fit(const JumpFinder *finder, const AutoFilter *filter, const DelayLine *line, int near_frames);
