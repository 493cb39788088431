/* What one microphone's echo is doing. Detectors report, echo_state.c decides, and everything else reads.
 *
 * A mute, a sleeping loudspeaker, a reopened stream, a jump and a tone are one case here: the path that the checkpoint
 * holds is gone, and may come back at another delay or gain. */
#pragma once

#include "delay/delay_decision.h"
#include "delay/drift.h"
#include "state/echo_match.h"
#include "state/onset.h"
#include "state/tonal_double_talk.h"
#include "state/tonality.h"
#include "state/validation.h"

typedef struct {
    DelayDecision delay;
    DriftTracker drift;
    EchoMatch match;
    OnsetDetector onsets;
    Tonality tonality;
    TonalDoubleTalk tonal_double_talk;
    Validation validation;
    const FarEnd *far;
    const AlignedReference *reference;
    const FilterReport *filter;

    UeEchoPhase phase;
    uint8_t event_counts[UE_EVENTS];
    /* Four clocks, which stand still in the pauses of the reference. */
    float matched_s;    /* since the last mismatch or checkpoint */
    float mismatched_s; /* since the last good match */
    float unanswered_s; /* since an echo was last heard */
    /* This counts down from the last mismatch. The filter soon matches again by learning anew, but a jump is still
     * worth finding then, and the checkpoint worth keeping. */
    float recovery_s;

    float onset;        /* how sure it is that an echo has just begun, from 0 to 1.5 and fading */
    int echo_only_hops; /* for which the microphone is taken to hold nothing else */
    int guess_hops;     /* of those, the most that are left for the search to confirm a new echo in */
    bool may_guess;     /* a wrong guess costs a talker a syllable, so there is one before and one after UE_ABSENT */
} EchoState;

void echo_state_init(EchoState *state, Arena *arena, const FarEnd *far, const WhiteSignal *white_ref,
                     const AlignedReference *reference, const FilterReport *filter);
/* For the filter's next hop. */
FilterControl echo_state_control(const EchoState *state);
/* After the filter's hop. `leaks` says that the output has been following the reference. */
PathEvent echo_state_update(EchoState *state, const BandGroup *mic, bool leaks);
/* The delay line has taken in `frames` more (or fewer) than the microphone delivered. */
PathEvent echo_state_slip(EchoState *state, int frames);

/* A delay has been found, whether or not its echo is there now. */
static inline bool echo_state_has_delay(const EchoState *state) { return state->filter->plan->arrivals.count; }
/* The estimate has matched the microphone of late. */
static inline bool echo_state_holds(const EchoState *state) {
    return echo_state_has_delay(state) && state->recovery_s == 0;
}
/* False where the echo is absent, or the reference has long been silent. */
bool echo_state_expects_echo(const EchoState *state);
