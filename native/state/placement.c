#include "state/placement.h"

#include <stdlib.h>

/* 0.1 ms. Anything less is the drift tracker's to follow. */
static const float SMALLEST_JUMP_HOPS = 0.025f;
/* A filter that is still learning has outgrown its sketch, and goes back to it only for a jump that it would not
 * survive. */
static const float SMALLEST_SKETCHED_JUMP_HOPS = 2;
/* The fit sees only the front of the room, and so leaves more than all of it would. */
static const float FIT_ALLOWANCE = 1.5f;
/* A delay that is cramped gives up lead, down to this. */
enum { FEWEST_LEAD_TAPS = 2 };

static bool is_cramped(const Aligner *aligner, double frames) {
    return frames < aligner->shortest_delay_frames + MIN_FRACTIONAL_DELAY_FRAMES;
}

bool placement_is_cramped(const Aligner *aligner) { return is_cramped(aligner, aligner->delay_frames); }

void placement_set_delay(Aligner *aligner, double frames) {
    frames = fmin(fmax(frames, aligner->shortest_delay_frames), aligner->search.lags * aligner->bank->hop);
    aligner->delay_frames = is_cramped(aligner, frames) ? floor(frames) : frames;
}

int placement_front_lag(const Aligner *aligner) { return (int)lround(aligner->delay_frames / aligner->bank->hop); }

/* The fewest hops by which taps have to move to the front, so that this delay becomes one that can be set. */
static int min_shift(const Aligner *aligner, double frames) {
    return (int)ceil((aligner->shortest_delay_frames - frames) / aligner->bank->hop);
}

Alignment placement_anchor(Aligner *aligner, AlignmentEvent event, int direct_tap) {
    int hop = aligner->bank->hop;
    int shift_hops = maxi(direct_tap - aligner->plan->lead_taps, min_shift(aligner, aligner->delay_frames));
    if (is_cramped(aligner, aligner->delay_frames + shift_hops * hop) && direct_tap - shift_hops > FEWEST_LEAD_TAPS)
        shift_hops++;
    if (event == ALIGNMENT_SHIFTED && !shift_hops && direct_tap == aligner->direct_tap) return NO_REALIGNMENT;
    placement_set_delay(aligner, aligner->delay_frames + shift_hops * hop);
    aligner->direct_tap = direct_tap - shift_hops;
    Arrivals kept = event == ALIGNMENT_FOUND ? (Arrivals){.count = 0} : aligner->plan->arrivals;
    tap_plan_set_arrivals(aligner->plan, arrivals_shifted(kept, shift_hops, aligner->direct_tap));
    tap_plan_clear_unlearned(aligner->plan);
    return (Alignment){.event = event, .shift_hops = shift_hops};
}

/* A room from another call or another delay has to explain more than the filter has learned meanwhile. */
static bool is_worth_recalling(const Aligner *aligner, const AutoFilter *filter, JumpFit fit) {
    const Checkpoint *room = &filter->checkpoint;
    if (!room->placed) return (1 - squared(fit.coherence)) * filter->shared_mic <= FIT_ALLOWANCE * filter->shared_error;
    float smallest_hops = room->ripe ? SMALLEST_JUMP_HOPS : SMALLEST_SKETCHED_JUMP_HOPS;
    return fabs(fit.delay_frames - aligner->delay_frames) >= smallest_hops * (float)aligner->bank->hop;
}

Alignment placement_follow_jump(Aligner *aligner, const AutoFilter *filter, int lag) {
    const Checkpoint *room = &filter->checkpoint;
    int hop = aligner->bank->hop, turn = (int)(aligner->hops / SEARCH_BLOCK_HOPS % (unsigned)room->arrivals.count);
    JumpFit fit;
    if (!jump_finder_locate(&aligner->jumps, filter, aligner->delay_frames, (lag - room->arrivals.taps[turn]) * hop,
                            &fit))
        return NO_REALIGNMENT;
    fit.delay_frames += aligner->drift.drift * hop * JUMP_HOPS / 2; /* the fit is a mean over its hops */
    int shift_hops = maxi(min_shift(aligner, fit.delay_frames), 0), direct_tap = room->arrivals.taps[0] - shift_hops;
    if (direct_tap < 0 || !is_worth_recalling(aligner, filter, fit)) return NO_REALIGNMENT;
    placement_set_delay(aligner, fit.delay_frames + shift_hops * hop);
    aligner->direct_tap = direct_tap;
    tap_plan_set_arrivals(aligner->plan, arrivals_shifted(room->arrivals, shift_hops, direct_tap));
    for (int group = 0; group < aligner->plan->group_count; group++)
        tap_plan_set_length(aligner->plan, group, room->groups[group].length);
    return (Alignment){ALIGNMENT_JUMPED, shift_hops, fit.gain};
}

Alignment placement_add_arrival(Aligner *aligner, int lag) {
    TapPlan *plan = aligner->plan;
    int tap = lag - placement_front_lag(aligner);
    if (plan->arrivals.count == MAX_ARRIVALS || (aligner->serves_rule && tap < aligner->direct_tap))
        return NO_REALIGNMENT;
    tap_plan_lengthen(plan, plan->groups[0].usual_length);
    if (tap < aligner->direct_tap) return placement_anchor(aligner, ALIGNMENT_ARRIVED, tap);
    tap_plan_add_arrival(plan, tap);
    return (Alignment){.event = ALIGNMENT_ARRIVED};
}

Alignment placement_drop_arrival(Aligner *aligner, int arrival) {
    tap_plan_drop_arrival(aligner->plan, arrival);
    return arrival ? NO_REALIGNMENT : placement_anchor(aligner, ALIGNMENT_SHIFTED, aligner->plan->arrivals.taps[0]);
}
