#include "filter/tap_plan.h"

#include <string.h>

/* Air and walls take high frequencies first, and speech has little there. Shares of the tail, from 4 and 8 kHz on. */
static const float TREBLE_TAIL = 0.625f;
static const float TOP_TAIL = 0.375f;
enum {
    FEWEST_TREBLE_TAPS = 24,
    SHORTEST_RUN = 16,
    /* A run grows to this many times its usual length. */
    MAX_GROWTH = 4,
    /* The filter bank smears an arrival to both sides, and the room's first reflections follow it. */
    SMEAR_TAPS = 6,
    REFLECTION_TAPS = 12,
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

Arrivals arrivals_shifted(Arrivals arrivals, int hops, int direct_tap) {
    Arrivals moved = {{direct_tap}, 1, direct_tap};
    for (int arrival = 0; arrival < arrivals.count && moved.count < MAX_ARRIVALS; arrival++) {
        int tap = arrivals.taps[arrival] - hops;
        if (tap <= direct_tap + SMEAR_TAPS) continue;
        moved.taps[moved.count++] = tap;
        if (arrivals.taps[arrival] == arrivals.strongest_tap) moved.strongest_tap = tap;
    }
    return moved;
}

static int share_of_group(int group, int taps) {
    float share = group < 2 ? 1 : group < 4 ? TREBLE_TAIL : TOP_TAIL;
    return maxi((int)(share * (float)taps), mini(taps, FEWEST_TREBLE_TAPS));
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
    for (int tap = 0; tap < plan->reach; tap++) plan->profile[tap] /= sum * (float)plan->channels;
    plan->changed = true;
}

void tap_plan_init(TapPlan *plan, Arena *arena, int groups, int channels, int taps, int lead_taps, int lags) {
    int capacity = maxi(MAX_GROWTH * taps, lags + taps);
    *plan = (TapPlan){.group_count = groups,
                      .speakers = channels,
                      .channels = channels,
                      .lead_taps = lead_taps,
                      .groups = arena_take(arena, groups, sizeof(GroupPlan)),
                      .profile = arena_floats(arena, capacity),
                      .unlearned = arena_floats(arena, capacity)};
    if (arena->failed) return;
    for (int group = 0; group < groups; group++) {
        int length = share_of_group(group, taps);
        plan->groups[group] = (GroupPlan){
            .capacity = group < AUDIBLE_GROUPS ? capacity : length, .length = length, .usual_length = length};
    }
    lay_out(plan);
    plan->changed = false;
}

void tap_plan_set_channels(TapPlan *plan, int channels) {
    for (int tap = 0; tap < plan->reach; tap++) {
        plan->profile[tap] *= (float)plan->channels / (float)channels;
        plan->unlearned[tap] *= (float)plan->channels / (float)channels;
    }
    plan->channels = channels;
}

void tap_plan_set_arrivals(TapPlan *plan, Arrivals arrivals) {
    while (arrivals.count > 1 && arrivals.taps[arrivals.count - 1] >= plan->groups[0].capacity) arrivals.count--;
    plan->arrivals = arrivals;
    if (tap_plan_arrival_at(plan, arrivals.strongest_tap) < 0) plan->arrivals.strongest_tap = arrivals.taps[0];
    lay_out(plan);
}

void tap_plan_clear_unlearned(TapPlan *plan) {
    memset(plan->unlearned, 0, plan->groups[0].capacity * sizeof *plan->unlearned);
}

void tap_plan_add_arrival(TapPlan *plan, int tap) {
    Arrivals arrivals = plan->arrivals;
    if (arrivals.count == MAX_ARRIVALS) return;
    int place = arrivals.count++;
    for (; place > 0 && arrivals.taps[place - 1] > tap; place--) arrivals.taps[place] = arrivals.taps[place - 1];
    arrivals.taps[place] = tap;
    tap_plan_set_arrivals(plan, arrivals);
}

void tap_plan_drop_arrival(TapPlan *plan, int arrival) {
    Arrivals arrivals = plan->arrivals;
    for (arrivals.count--; arrival < arrivals.count; arrival++) arrivals.taps[arrival] = arrivals.taps[arrival + 1];
    tap_plan_set_arrivals(plan, arrivals);
}

void tap_plan_set_length(TapPlan *plan, int group, int length) {
    GroupPlan *own = &plan->groups[group];
    length =
        mini(maxi(length, mini(SHORTEST_RUN, own->usual_length)), mini(MAX_GROWTH * own->usual_length, own->capacity));
    if (length == own->length) return;
    own->length = length;
    lay_out(plan);
}

void tap_plan_lengthen(TapPlan *plan, int length) {
    for (int group = 0; group < plan->group_count; group++)
        tap_plan_set_length(plan, group, maxi(plan->groups[group].length, share_of_group(group, length)));
}

int tap_plan_arrival_at(const TapPlan *plan, int tap) {
    for (int arrival = 0; arrival < plan->arrivals.count; arrival++) {
        int offset = tap - plan->arrivals.taps[arrival];
        if (offset >= -SMEAR_TAPS && offset <= REFLECTION_TAPS) return arrival;
    }
    return -1;
}
