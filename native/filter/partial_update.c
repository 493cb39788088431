/* The work that the `auto` filter leaves out, where it would gain next to nothing.
 *
 * A filter skips the update of a hop that would correct little of the error. And a group settles once its fast filter
 * has long had no lead: the fast filter then keeps only its front, which is enough to notice a change, and borrows the
 * slow one's tail. Above 8 kHz it rests altogether while the group cancels well, and the group just below notices the
 * change. */
#include "filter/internal.h"

/* The fast filter's mean share of the mix, and for how long it has to stay below that. */
static const float CALM_MIX = 0.01f;
static const float CALM_S = 0.25f;
/* The error's share of the microphone: in a group that may rest, and in one whose echo may be all unlearned. Such a
 * filter can be so sure of itself that no update would ever seem worth while. */
static const float WELL_CANCELLED_SHARE = 0.1f;
static const float UNCANCELLED_SHARE = 0.7f;
/* Of the error in the groups below 8 kHz. */
static const float NOTICEABLE_SHARE = 0.1f;
/* An update has to correct this share of the error. With the settling, that costs under 0.1 dB of ERLE. */
static const float MIN_CORRECTION[SPEEDS] = {0.05f, 0.01f};
static const float MIN_SETTLED_CORRECTION[SPEEDS] = {0.25f, 0.1f};

void partial_update_end(AutoFilter *filter, int group) {
    AutoGroup *own = &filter->groups[group];
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        AutoTap *fast = auto_filter_taps(filter, group, channel, FAST);
        const AutoTap *slow = auto_filter_taps(filter, group, channel, SLOW);
        for (int tap = fast_filter_taps(own); tap < tap_runs_end(&own->used); tap++) {
            fast[tap].weight = (BandGroup){0};
            group_add_scaled(&fast[tap].weight, &slow[tap].weight, own->pending_gain);
        }
    }
    if (own->fast_extent == FAST_OFF) {
        own->state[FAST] = own->state[SLOW];
        own->updates[FAST] = false;
    }
    own->fast_extent = FAST_WHOLE;
    own->calm_hops = 0;
}

/* Whether the group's error is over this share of its microphone, and matters beside that of the groups below 8 kHz.
 * Both errors are weighted by their reference's envelope, which the second comparison takes out again. */
static bool leaves_more_than(const AutoFilter *filter, const AutoGroup *own, float share) {
    double error = group_sum(own->levels.error), envelope = group_sum(own->levels.envelope);
    double noticeable = NOTICEABLE_SHARE * filter->shared.error;
    return error > share * group_sum(own->levels.mic) &&
           error * error * filter->shared.envelope > noticeable * noticeable * envelope;
}

static void review_fast_extent(AutoFilter *filter, int group, bool may_settle, bool may_rest) {
    AutoGroup *own = &filter->groups[group];
    bool calm = own->fast_extent == FAST_OFF ? may_rest : group_sum(own->mix) < CALM_MIX * GROUP_BANDS;
    if (!may_settle || !calm) {
        partial_update_end(filter, group);
        return;
    }
    own->calm_hops = mini(own->calm_hops + 1, hops_in(CALM_S));
    if (own->calm_hops < hops_in(CALM_S) || own->fast_extent == FAST_OFF) return;
    own->fast_extent = may_rest ? FAST_OFF : FAST_FRONT;
    if (may_rest) memset(own->mix, 0, sizeof own->mix);
}

void partial_update_review(AutoFilter *filter) {
    bool needs_all = !filter->checkpoint.aligned || filter->report.reset > 0 || filter->control.music;
    bool may_settle = !needs_all && filter->plan.arrivals.count == 1;
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        bool may_rest = group >= EVIDENCE_GROUPS && !leaves_more_than(filter, own, WELL_CANCELLED_SHARE);
        bool may_skip = !needs_all && !leaves_more_than(filter, own, UNCANCELLED_SHARE);
        /* The lowest group holds most of the echo, and always keeps its whole fast filter. */
        review_fast_extent(filter, group, may_settle && group > 0, may_rest);
        if (group == EVIDENCE_GROUPS - 1) may_settle = own->calm_hops > 0;
        const float *min = own->fast_extent == FAST_WHOLE ? MIN_CORRECTION : MIN_SETTLED_CORRECTION;
        for (int speed = 0; speed < SPEEDS; speed++) own->min_correction[speed] = may_skip ? min[speed] : 0;
    }
}
