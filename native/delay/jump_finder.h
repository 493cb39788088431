/* Tells a jump of the delay from a change of the room, and measures it to a fraction of a sample: after a jump, the
 * filter from before explains the microphone again once the reference is shifted. */
#pragma once

#include "filter/auto_filter.h"
#include "reference/delay_line.h"

enum { JUMP_GROUPS = 2, JUMP_HOPS = 32, JUMP_TAPS = 24 };
/* A candidate may lie this far in the future, and is read a hop further. */
enum { JUMP_EARLIEST_HOPS = 5, JUMP_AHEAD_HOPS = JUMP_EARLIEST_HOPS + 1 };
/* The scan reaches a hop and a step to either side. */
enum { JUMP_STEPS_PER_HOP = 64, JUMP_STEPS = 2 * JUMP_STEPS_PER_HOP + 3 };

typedef struct {
    History mic[JUMP_GROUPS];
    Complex half_turns[JUMP_STEPS]; /* by how much each step turns the lowest band */
    DelayLine *line;
    int longest_delay_frames;
} JumpFinder;

typedef struct {
    double delay_frames;
    float coherence; /* 1 where the checkpoint explains the last JUMP_HOPS of the microphone entirely */
    float gain;      /* of the echo, over the checkpoint's */
} JumpFit;

void jump_finder_init(JumpFinder *finder, Arena *arena, DelayLine *line, int longest_delay_frames);
void jump_finder_push(JumpFinder *finder, const BandGroup *mic);
/* Looks around the present delay and around a candidate. False if the filter's checkpoint fits at neither. */
bool jump_finder_locate(const JumpFinder *finder, const AutoFilter *filter, double present_frames,
                        double candidate_frames, JumpFit *fit);
