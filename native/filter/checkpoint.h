/* The weights as they were when they last cancelled well. It is also what a saved room holds.
 *
 * While a microphone is muted or a loudspeaker is off, the filter rightly learns that there is no echo. The checkpoint
 * keeps what it unlearns, and its strongest taps go on predicting, so that the echo is recognised when it returns. */
#pragma once

#include "filter/tap_plan.h"
#include "reference/far_end.h"

typedef struct {
    BandGroup *weights;      /* [loudspeaker][tap] */
    GroupValues *covariance; /* likewise */
    int capacity;            /* in taps */
    int reach;               /* the taps from here on are zero */
    int length;              /* of the plan's runs */
} CheckpointGroup;

typedef struct {
    CheckpointGroup *groups;
    Arrivals arrivals;              /* none while it is empty */
    int front_tap;                  /* the first of those that hold the strongest arrival */
    GroupValues powers[LOW_GROUPS]; /* of all its taps */
    bool aligned;                   /* the taps have not been shifted since it was saved or restored */
} Checkpoint;

/* The microphone against the echo that the checkpoint's strongest taps predict, in one hop below 4 kHz. */
typedef struct {
    float coherence;   /* from -1 to 1. In this and the gains each band counts about the same. */
    float mic_gain;    /* how much of that echo the microphone holds */
    float filter_gain; /* how loud the filter's own estimate is beside it, whatever its shape */
    float mic_power, echo_power, filter_power;
} CheckpointMatch;

static inline BandGroup *checkpoint_weights(const Checkpoint *checkpoint, int group, int speaker) {
    return &checkpoint->groups[group].weights[speaker * checkpoint->groups[group].capacity];
}
