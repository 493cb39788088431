#include "filter/tap_plan.h"

/* Air and walls take high frequencies first, and speech has little there. Shares of the tail, from 4 and 8 kHz on. */
static const float TREBLE_TAIL = 0.625f;
static const float TOP_TAIL = 0.375f;
enum {
    MIN_TREBLE_TAPS = 24,
    MIN_RUN_TAPS = 16,
    /* A run grows to this many times its usual length. */
    MAX_GROWTH = 4,
};

/* The profile's power from tap to tap: 60 dB in 0.34 s, and in 0.66 s while the direct sound may be anywhere. */
static const float DECAY = 0.85f;
static const float UNANCHORED_DECAY = 0.92f;
static const float RISE = 0.3f;
/* Leaves every tap able to adapt. */
static const float PROFILE_FLOOR = 0.0002f;

bool tap_runs_hold(const TapRuns *used, int tap) {
    for (const TapRun *run = used->runs; run < used->runs + used->count; run++)
        if (tap >= run->first && tap < run->end) return true;
    return false;
}

Arrivals arrivals_shifted(Arrivals arrivals, int hops) {
    for (int n = 0; n < arrivals.count; n++) arrivals.taps[n] -= hops;
    arrivals.strongest_tap -= hops;
    return arrivals;
}

Arrivals arrivals_with(Arrivals arrivals, int tap) {
    int place = arrivals.count++;
    for (; place > 0 && arrivals.taps[place - 1] > tap; place--) arrivals.taps[place] = arrivals.taps[place - 1];
    arrivals.taps[place] = tap;
    return arrivals;
}

Arrivals arrivals_without(Arrivals arrivals, int index) {
    for (arrivals.count--; index < arrivals.count; index++) arrivals.taps[index] = arrivals.taps[index + 1];
    return arrivals;
}

int arrival_at(const Arrivals *arrivals, int tap) {
    for (int n = 0; n < arrivals->count; n++)
        if (tap >= arrivals->taps[n] - SMEAR_HOPS && tap <= arrivals->taps[n] + REFLECTION_HOPS) return n;
    return -1;
}

static int share_of_group(int group, int taps) {
    float share = group < 2 ? 1 : group < 4 ? TREBLE_TAIL : TOP_TAIL;
    return maxi((int)(share * (float)taps), mini(taps, MIN_TREBLE_TAPS));
}

static TapRuns runs_of(const TapPlan *plan, const GroupPlan *group) {
    TapRuns used = {{{0, group->length}}, 1};
    for (int arrival = 1; arrival < plan->arrivals.count; arrival++) {
        int first = plan->arrivals.taps[arrival] - plan->lead_taps;
        if (first >= group->capacity) break;
        if (first > tap_runs_end(&used)) used.runs[used.count++].first = first;
        used.runs[used.count - 1].end = mini(first + group->length, group->capacity);
    }
    return used;
}

static void add_to_profile(TapPlan *plan, int direct_tap, float decay) {
    float power = 1;
    for (int tap = direct_tap; tap < plan->reach; tap++) {
        plan->profile[tap] += power;
        power *= decay;
    }
    power = RISE;
    for (int tap = direct_tap - 1; tap >= 0; tap--) {
        plan->profile[tap] += power;
        power *= RISE;
    }
}

static void lay_out(TapPlan *plan) {
    plan->reach = 0;
    for (GroupPlan *group = plan->groups; group < plan->groups + plan->group_count; group++) {
        group->used = runs_of(plan, group);
        plan->reach = maxi(plan->reach, tap_runs_end(&group->used));
    }
    for (int tap = 0; tap < plan->reach; tap++) plan->profile[tap] = PROFILE_FLOOR;
    if (!plan->arrivals.count) add_to_profile(plan, 0, UNANCHORED_DECAY);
    for (int arrival = 0; arrival < plan->arrivals.count; arrival++)
        add_to_profile(plan, plan->arrivals.taps[arrival], DECAY);
    float sum = 0;
    for (int tap = 0; tap < plan->reach; tap++) sum += plan->profile[tap];
    for (int tap = 0; tap < plan->reach; tap++) plan->profile[tap] /= sum;
}

int tap_plan_capacity(FilterShape shape) { return maxi(MAX_GROWTH * shape.taps, shape.lags + shape.taps); }

void tap_plan_init(TapPlan *plan, Arena *arena, int groups, FilterShape shape) {
    int capacity = tap_plan_capacity(shape);
    *plan = (TapPlan){.group_count = groups,
                      .lead_taps = shape.lead_taps,
                      .groups = arena_take(arena, groups, sizeof(GroupPlan)),
                      .profile = arena_floats(arena, capacity)};
    if (arena->failed) return;
    for (int group = 0; group < groups; group++) {
        int length = share_of_group(group, shape.taps);
        plan->groups[group] = (GroupPlan){
            .capacity = group < AUDIBLE_GROUPS ? capacity : length, .length = length, .usual_length = length};
    }
    lay_out(plan);
}

void tap_plan_set_arrivals(TapPlan *plan, Arrivals arrivals) {
    while (arrivals.count > 1 && arrivals.taps[arrivals.count - 1] >= plan->groups[0].capacity) arrivals.count--;
    plan->arrivals = arrivals;
    if (arrival_at(&arrivals, arrivals.strongest_tap) < 0) plan->arrivals.strongest_tap = arrivals.taps[0];
    lay_out(plan);
}

void tap_plan_set_length(TapPlan *plan, int group, int length) {
    GroupPlan *own = &plan->groups[group];
    length =
        mini(maxi(length, mini(MIN_RUN_TAPS, own->usual_length)), mini(MAX_GROWTH * own->usual_length, own->capacity));
    if (length == own->length) return;
    own->length = length;
    lay_out(plan);
}

void tap_plan_lengthen(TapPlan *plan, int length) {
    for (int group = 0; group < plan->group_count; group++)
        tap_plan_set_length(plan, group, maxi(plan->groups[group].length, share_of_group(group, length)));
}
