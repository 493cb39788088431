/* Tells a jump of the delay from a change of the room: after a jump, the checkpoint explains the microphone again once
 * the reference is shifted. It is the one estimator that measures a new delay to a fraction of a sample, which a
 * restored filter needs. That is too expensive for all lags, so the search has to give it a candidate. */
#pragma once

#include "delay/white_signal.h"
#include "filter/auto_filter.h"

/* It fits so many hops with so many taps, and reads so far into the future. */
enum { JUMP_HOPS = 32, JUMP_TAPS = 24, JUMP_AHEAD_HOPS = 6 };
/* The scan reaches a hop and a step to either side. */
enum { JUMP_STEPS_PER_HOP = 64, JUMP_STEPS = 2 * JUMP_STEPS_PER_HOP + 3 };

typedef struct {
    const DelayKernels *kernels;
    const AlignedReference *reference;
    const Checkpoint *checkpoint;
    History mic[LOW_GROUPS];
    Complex half_turns[JUMP_STEPS]; /* by how much each step turns the lowest band */
} JumpFinder;

typedef struct {
    double delay_frames;
    float coherence; /* 1 where the checkpoint explains the last JUMP_HOPS of the microphone entirely */
    float gain;      /* of the echo, over the checkpoint's */
} JumpFit;

void jump_finder_init(JumpFinder *finder, Arena *arena, const AlignedReference *reference,
                      const Checkpoint *checkpoint);
void jump_finder_push(JumpFinder *finder, const BandGroup *mic);
/* Looks around the present delay and around a candidate. False if the checkpoint fits at neither. */
bool jump_finder_locate(const JumpFinder *finder, double candidate_frames, JumpFit *fit);
