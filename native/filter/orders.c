/* The four orders: restore the checkpoint, shift the taps, reset the covariance, save a checkpoint. */
#include "filter/internal.h"

/* By what share of its power a restored path is expected to have changed, if its delay is the same or not. */
static const float ALIGNED_CHANGE[SPEEDS] = {0.1f, 0.001f};
static const float UNALIGNED_CHANGE[SPEEDS] = {0.1f, 0.02f};
/* How loud the old echo was says little about a new one. */
static const float LEVELS_KEPT_IN_RESET = 0.01f;
/* Taps are judged once the filter has cancelled well for this many saves. */
enum { SAVES_BEFORE_REVIEW = 3 };
/* A run grows by this many taps at once, if a tap at its end has this share of the error. */
enum { GROWTH_TAPS = 16 };
static const float UNLEARNED_TAIL = 0.002f;

static AutoTap restored_tap(const BandGroup *weight, const float *covariance, float gain, float change) {
    AutoTap tap = {0};
    group_add_scaled(&tap.weight, weight, gain);
    for (int band = 0; band < GROUP_BANDS; band++)
        tap.covariance[band] = squared(gain) * covariance[band] + change * band_power(&tap.weight, band);
    return tap;
}

static void restore_group(AutoFilter *filter, int group, float gain) {
    AutoGroup *own = &filter->groups[group];
    const CheckpointGroup *saved = &filter->checkpoint.groups[group];
    const float *change = filter->checkpoint.aligned ? ALIGNED_CHANGE : UNALIGNED_CHANGE;
    bool joint = aligned_reference_is_joint(filter->reference);
    for (int channel = 0; channel < filter->reference->channels; channel++)
        for (const TapRun *run = own->used.runs; run < own->used.runs + own->used.count; run++)
            for (int tap = run->first, at = channel * saved->capacity + tap; tap < run->end; tap++, at++) {
                BandGroup weight = joint ? joint_path_of_checkpoint(filter, group, tap) : saved->weights[at];
                for (int speed = 0; speed < SPEEDS; speed++)
                    own->taps[speed][at] = restored_tap(&weight, saved->covariance[at], gain, change[speed]);
            }
    auto_group_drop_update(own);
    own->pending_gain = own->pending_shrink = 1;
    partial_update_end(filter, group);
}

static void restore(AutoFilter *filter, float gain) {
    TapPlan *plan = &filter->plan;
    tap_plan_set_arrivals(plan, filter->checkpoint.arrivals);
    for (int group = 0; group < plan->group_count; group++)
        tap_plan_set_length(plan, group, filter->checkpoint.groups[group].length);
    auto_filter_follow_plan(filter);
    for (int group = 0; group < plan->group_count; group++) restore_group(filter, group, gain);
    filter->ordered_reset = filter->volume.value = 0;
    filter->checkpoint.aligned = true;
}

static void reset_covariance(AutoFilter *filter, float gain) {
    filter->ordered_reset = 1;
    filter->saves = 0;
    tap_plan_lengthen(&filter->plan, filter->plan.groups[0].usual_length);
    for (AutoGroup *own = filter->groups; own < filter->groups + filter->plan.group_count; own++) {
        own->pending_shrink *= gain;
        for (int band = 0; band < GROUP_BANDS; band++) {
            own->levels.mic[band] *= LEVELS_KEPT_IN_RESET;
            own->levels.error[band] *= LEVELS_KEPT_IN_RESET;
            own->levels.envelope[band] *= LEVELS_KEPT_IN_RESET;
        }
    }
}

static void save_group(AutoFilter *filter, int group) {
    CheckpointGroup *saved = &filter->checkpoint.groups[group];
    int reach = tap_runs_end(&filter->groups[group].used);
    bool joint = aligned_reference_is_joint(filter->reference);
    float contrast = joint ? joint_path_contrast(filter, group) : 0;
    for (int tap = 0; tap < maxi(reach, saved->reach); tap++) {
        BandGroup divided[UE_MAX_CHANNELS];
        const AutoTap *taps = filter->groups[group].taps[SLOW];
        if (joint) joint_path_divide(filter, group, tap, &taps[tap].weight, contrast, divided);
        for (int speaker = 0, at = tap; speaker < filter->reference->speakers; speaker++, at += saved->capacity) {
            saved->weights[at] = joint ? divided[speaker] : taps[at].weight;
            memcpy(saved->covariance[at], taps[joint ? tap : at].covariance, sizeof(GroupValues));
        }
    }
    saved->reach = reach;
    saved->length = filter->plan.groups[group].length;
}

static void set_checkpoint_arrivals(AutoFilter *filter, Arrivals arrivals) {
    filter->checkpoint.arrivals = arrivals;
    filter->checkpoint.front_tap = maxi(arrivals.strongest_tap - filter->plan.lead_taps, 0);
}

/* A filter that is worth saving also tells which of its taps are worth having. */
static void save(AutoFilter *filter) {
    int idle_arrival = review_arrivals(filter);
    bool reviews = filter->saves == SAVES_BEFORE_REVIEW;
    filter->saves += !reviews;
    if (reviews && idle_arrival >= 0) {
        tap_plan_set_arrivals(&filter->plan, arrivals_without(filter->plan.arrivals, idle_arrival));
        return;
    }
    if (reviews) review_run_lengths(filter);
    auto_filter_follow_plan(filter);
    for (int group = 0; group < filter->plan.group_count; group++) save_group(filter, group);
    set_checkpoint_arrivals(filter, filter->plan.arrivals);
    for (int group = 0; group < LOW_GROUPS; group++)
        memcpy(filter->checkpoint.powers[group], filter->groups[group].norm, sizeof(GroupValues));
    filter->checkpoint.aligned = true;
}

/* Unlearned echo at the first run's end, and behind it, is a room that rings for longer. True if runs have grown. */
static bool grow_tail(AutoFilter *filter) {
    const GroupPlan *lowest = filter->plan.groups;
    const float *unlearned = filter->control.unlearned;
    int end = lowest->used.runs[0].end, behind = end + GROWTH_TAPS / 2;
    if (behind >= lowest->capacity || unlearned[end] <= UNLEARNED_TAIL || unlearned[behind] == 0) return false;
    tap_plan_lengthen(&filter->plan, lowest->length + GROWTH_TAPS);
    return true;
}

void auto_filter_obey(AutoFilter *filter, const PathEvent *event) {
    if (event->orders & (ORDER_RESTORE | ORDER_SHIFT)) filter->report.peak_offset = 0;
    if (event->orders & ORDER_RESTORE) restore(filter, event->gain);
    if (event->orders & ORDER_SHIFT) auto_filter_shift(filter, event->shift_hops, event->arrivals);
    if (event->orders & ORDER_RESET) reset_covariance(filter, event->gain);
    if (event->orders & ORDER_SAVE) save(filter);
    bool grows = !event->orders && grow_tail(filter);
    if (grows || event->orders) auto_filter_follow_plan(filter);
    if (aligned_reference_switch_channels(filter->reference)) joint_path_follow_channels(filter);
    aligned_reference_set_delay(filter->reference, event->delay_frames, path_event_jumps(event, filter->reference));
}

void auto_filter_load(AutoFilter *filter, Arrivals arrivals, const BandGroup *weights, int groups, int taps) {
    while (arrivals.taps[arrivals.count - 1] >= filter->plan.groups[0].capacity) arrivals.count--;
    if (arrival_at(&arrivals, arrivals.strongest_tap) < 0) arrivals.strongest_tap = arrivals.taps[0];
    set_checkpoint_arrivals(filter, arrivals);
    for (int speaker = 0; speaker < filter->reference->speakers; speaker++)
        for (int group = 0; group < mini(groups, filter->plan.group_count); group++) {
            CheckpointGroup *saved = &filter->checkpoint.groups[group];
            const BandGroup *row = &weights[(speaker * groups + group) * taps];
            int reach = mini(taps, saved->capacity);
            while (reach > 0 && spectrum_power(&row[reach - 1], 1) == 0) reach--;
            memcpy(checkpoint_weights(&filter->checkpoint, group, speaker), row, reach * sizeof *row);
            saved->reach = maxi(saved->reach, reach);
            saved->length = maxi(saved->length, reach - arrivals.taps[arrivals.count - 1] + filter->plan.lead_taps);
        }
}
