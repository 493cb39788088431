/* Judges by the learned weights which taps earn their cost: it lengthens a run whose end still holds echo, shortens one
 * whose end is empty, and finds the arrivals that have fallen silent. */
#include "filter/internal.h"

enum { STEP_TAPS = 8 };

/* The echo that some taps cancel, over the error that is left and over the whole echo, as means over the bands. */
typedef struct {
    float over_error, over_echo;
} Worth;

/* Taps are dropped only if they are small by both measures, because a near talker swells the error. */
static const Worth BUSY_END = {0.05f, 1e-4f};
static const Worth IDLE_END = {0.01f, 1e-4f};
static const Worth IDLE_ARRIVAL = {0.2f, 3e-3f};

static void add_tap_powers(const AutoFilter *filter, int group, TapRun run, GroupValues powers) {
    for (int channel = 0; channel < filter->reference->channels; channel++) {
        const AutoTap *taps = auto_filter_taps(filter, group, channel, SLOW);
        for (int tap = run.first; tap < run.end; tap++)
            for (int band = 0; band < GROUP_BANDS; band++) powers[band] += band_power(&taps[tap].weight, band);
    }
}

static Worth worth_of(const AutoFilter *filter, int group, TapRun run) {
    const AutoGroup *own = &filter->groups[group];
    GroupValues powers = {0}, over_error, echo, whole_echo;
    add_tap_powers(filter, group, run, powers);
    for (int band = 0; band < GROUP_BANDS; band++) {
        echo[band] = powers[band] * own->levels.envelope[band];
        whole_echo[band] = own->norm[band] * own->levels.envelope[band];
        over_error[band] = minf(echo[band] / (own->levels.error[band] + SILENT_ENVELOPE), 1);
    }
    return (Worth){group_sum(over_error) / GROUP_BANDS, group_sum(echo) / (group_sum(whole_echo) + SILENT_ENVELOPE)};
}

static bool is_below(Worth worth, Worth limit) {
    return worth.over_error < limit.over_error && worth.over_echo < limit.over_echo;
}

void review_run_lengths(AutoFilter *filter) {
    TapPlan *plan = &filter->plan;
    for (int group = 0; group < plan->group_count; group++) {
        const GroupPlan *own = &plan->groups[group];
        bool grows = false, shrinks = true;
        for (const TapRun *run = own->used.runs; run < own->used.runs + own->used.count; run++) {
            Worth end = worth_of(filter, group, (TapRun){maxi(run->end - STEP_TAPS, 0), run->end});
            grows |= end.over_error > BUSY_END.over_error && end.over_echo > BUSY_END.over_echo;
            shrinks &= is_below(end, IDLE_END);
        }
        if (grows || shrinks) tap_plan_set_length(plan, group, own->length + (grows ? STEP_TAPS : -STEP_TAPS / 2));
    }
}

int review_arrivals(AutoFilter *filter) {
    TapPlan *plan = &filter->plan;
    int idle = -1;
    float strongest = 0;
    for (int arrival = 0; arrival < plan->arrivals.count && plan->arrivals.count > 1; arrival++) {
        int tap = plan->arrivals.taps[arrival];
        Worth worth =
            worth_of(filter, 0, (TapRun){maxi(tap - 1, 0), mini(tap + REFLECTION_HOPS, plan->groups->capacity)});
        if (worth.over_echo > strongest) {
            strongest = worth.over_echo;
            plan->arrivals.strongest_tap = tap;
        }
        if (is_below(worth, IDLE_ARRIVAL)) idle = arrival;
    }
    return idle;
}
