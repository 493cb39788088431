/* The weights as they were when they last cancelled well, and the watch for their echo's return.
 *
 * While a microphone is muted or a loudspeaker is off, the filter rightly learns that there is no echo. The checkpoint
 * keeps what it unlearns. Its strongest taps go on predicting, and as soon as the microphone follows that prediction at
 * a gain far above the filter's own, the filter takes the room back. */
#pragma once

#include "reference/aligned_reference.h"

enum { WATCHED_GROUPS = 2, WATCHED_TAPS = 16 };

typedef struct {
    BandGroup *weights;      /* [loudspeaker][tap], with the plan's capacity */
    GroupValues *covariance; /* likewise */
    int reach;               /* the taps from here on are zero */
    int length;              /* of the plan's runs */
} CheckpointGroup;

/* The watched bands and taps in one hop. In the first three, each band counts about the same. */
typedef struct {
    float coherence;   /* of the microphone with the checkpoint's echo, from -1 to 1 */
    float mic_gain;    /* how much of that echo the microphone holds */
    float filter_gain; /* how loud the filter's own echo is beside it, whatever its shape */
    float mic_power, echo_power, filter_power;
} CheckpointMatch;

typedef struct {
    CheckpointGroup *groups;
    Arrivals arrivals; /* none while no room is known */
    bool placed;       /* it was learned or found at the present delay */
    bool ripe;         /* it is more than a sketch from the first moments, which only serves to find a jump */
    float power;       /* of its lowest group */
    float filter_gain; /* a running mean of the likeness's */
    float evidence;    /* of the echo's return, summed over the last hops */
} Checkpoint;

/* The first of the taps that hold the strongest arrival. */
static inline int checkpoint_front(const Checkpoint *room, const TapPlan *plan) {
    return maxi(room->arrivals.strongest_tap - plan->lead_taps, 0);
}

void checkpoint_init(Checkpoint *room, Arena *arena, const TapPlan *plan);
/* Takes one row of a saved room, after its arrivals have been set. */
void checkpoint_load(Checkpoint *room, const TapPlan *plan, int group, int channel, const BandGroup *weights, int taps);
/* Moves the taps to the front by `hops`, or to the back if negative, after the plan has been moved. */
void checkpoint_shift(Checkpoint *room, const TapPlan *plan, int hops);
/* The gain at which the room's echo has come back in this hop, or 0. */
float checkpoint_watch(Checkpoint *room, CheckpointMatch hop, float usual_ref_power);
