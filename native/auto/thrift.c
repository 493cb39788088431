#include "auto/thrift.h"

#include <string.h>

/* The fast filter's mean share of the mix, and for how long it has to stay below that. */
static const float CALM_MIX = 0.01f;
static const float CALM_S = 0.25f;
/* Together they cost 0.2 dB of the linear stage's ERLE. */
static const float LEAST_CORRECTION[SPEEDS] = {0.05f, 0.01f};
static const float LEAST_SETTLED_CORRECTION[SPEEDS] = {0.25f, 0.1f};

void thrift_unsettle(AutoFilter *filter, int group) {
    AutoGroup *own = &filter->groups[group];
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        AutoTap *fast = auto_filter_taps(filter, group, channel, FAST);
        const AutoTap *slow = auto_filter_taps(filter, group, channel, SLOW);
        for (int tap = thrift_front_taps(own); tap < tap_runs_end(&own->used); tap++) {
            fast[tap].weight = (BandGroup){0};
            group_add_scaled(&fast[tap].weight, &slow[tap].weight, own->pending_gain);
        }
    }
    if (own->effort == EFFORT_NONE) {
        own->state[FAST] = own->state[SLOW];
        own->updates[FAST] = false;
    }
    own->effort = EFFORT_FULL;
    own->calm_hops = 0;
}

static void settle(AutoGroup *own, Effort effort) {
    own->effort = effort;
    if (effort == EFFORT_NONE) memset(own->mix, 0, sizeof own->mix);
}

void thrift_review(AutoFilter *filter) {
    bool learning = !filter->known.ripe || filter->doubt > 0 || filter->novelty > 0;
    bool may_settle = !learning && filter->reference->plan.arrivals.count == 1;
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        bool calm = may_settle && (own->effort == EFFORT_NONE || group_sum(own->mix) < CALM_MIX * GROUP_BANDS);
        if (!calm)
            thrift_unsettle(filter, group);
        else if (own->effort == EFFORT_FULL && ++own->calm_hops >= hops_in(CALM_S))
            settle(own, group < EVIDENCE_GROUPS ? EFFORT_FRONT : EFFORT_NONE);
        if (group == EVIDENCE_GROUPS - 1) may_settle = calm;
        const float *least = own->effort == EFFORT_FULL ? LEAST_CORRECTION : LEAST_SETTLED_CORRECTION;
        for (int speed = 0; speed < SPEEDS; speed++) own->least_correction[speed] = learning ? 0 : least[speed];
    }
}
