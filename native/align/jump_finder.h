/* Tells a jump of the delay from a change of the room, and measures it to a fraction of a sample: after a jump, the
 * filter from before explains the microphone again once the reference is shifted. */
#pragma once

#include "align/delay_line.h"
#include "auto/auto_filter.h"

enum { JUMP_GROUPS = 2, JUMP_HOPS = 32, JUMP_TAPS = 24 };
/* The scan reaches a hop and a step to either side. */
enum { JUMP_STEPS_PER_HOP = 64, JUMP_STEPS = 2 * JUMP_STEPS_PER_HOP + 3 };

typedef struct {
    History mic[JUMP_GROUPS];
    Complex half_turns[JUMP_STEPS]; /* by how much each step turns the lowest band */
    const DelayLine *line;
    int longest_delay_frames;
} JumpFinder;

/* A delay below zero stands for dropping taps from the filter's front. */
static inline int taps_before_zero_delay(double delay_frames, int hop) {
    return delay_frames < 0 ? (int)ceil(-delay_frames / hop) : 0;
}

void jump_finder_init(JumpFinder *finder, Arena *arena, const DelayLine *line, int longest_delay_frames);
void jump_finder_push(JumpFinder *finder, const BandGroup *mic);
/* Looks around the present delay and around a candidate. False if the filter's trusted weights fit at neither. */
bool jump_finder_locate(const JumpFinder *finder, const AutoFilter *filter, double present_frames,
                        double candidate_frames, double *delay_frames);
