/* The `auto` filter and its checkpoint: when the one becomes the other, and when it is taken back. */
#include <string.h>

#include "filter/joint_path.h"
#include "filter/kernels.h"
#include "filter/partial_update.h"

/* By what share of its power a room is expected to have changed: since it was trusted, and since it was saved. */
static const float CHANGE_IN_CALL = 0.001f;
static const float CHANGE_BETWEEN_CALLS = 0.02f;
static const float FAST_CHANGE = 0.1f;
/* The microphone lacks the checkpoint's echo 17 dB below it, and the filter has noticed at half its gain. */
static const float MUTED_SHARE = 0.02f;
static const float NOTICED_GAIN = 0.5f;
/* With no room known, it takes a second of unanswered reference to suggest a mute. */
static const float UNKNOWN_ECHO_WORTH = 0.03f;

static void save_group(AutoFilter *filter, int group) {
    const GroupPlan *plan = &filter->reference->plan.groups[group];
    CheckpointGroup *known = &filter->checkpoint.groups[group];
    int reach = tap_runs_end(&filter->groups[group].used);
    bool joint = aligned_reference_is_joint(filter->reference);
    float contrast = joint ? joint_path_contrast(filter, group) : 0;
    for (int tap = 0; tap < maxi(reach, known->reach); tap++) {
        BandGroup divided[UE_MAX_CHANNELS];
        const AutoTap *first = &auto_filter_taps(filter, group, 0, SLOW)[tap];
        if (joint) joint_path_divide(filter, group, tap, &first->weight, contrast, divided);
        for (int speaker = 0, at = tap; speaker < filter->reference->plan.speakers; speaker++, at += plan->capacity) {
            const AutoTap *own = joint ? first : &auto_filter_taps(filter, group, speaker, SLOW)[tap];
            known->weights[at] = joint ? divided[speaker] : own->weight;
            memcpy(known->covariance[at], own->covariance, sizeof(GroupValues));
        }
    }
    known->reach = reach;
    known->length = plan->length;
}

void auto_filter_save(AutoFilter *filter, bool ripe) {
    Checkpoint *room = &filter->checkpoint;
    float power = group_sum(filter->groups[0].norm);
    for (int group = 0; group < filter->reference->bank->groups; group++) save_group(filter, group);
    *room = (Checkpoint){.groups = room->groups,
                         .arrivals = filter->reference->plan.arrivals,
                         .placed = true,
                         .ripe = ripe,
                         .power = power,
                         .filter_gain = 1};
    mute_watch_confirm_echo(&filter->mute);
}

static AutoTap restored_tap(const BandGroup *weight, const float *covariance, float gain, float change) {
    AutoTap tap = {0};
    group_add_scaled(&tap.weight, weight, gain);
    for (int band = 0; band < GROUP_BANDS; band++)
        tap.covariance[band] = squared(gain) * covariance[band] + change * band_power(&tap.weight, band);
    return tap;
}

void auto_filter_restore(AutoFilter *filter, float gain) {
    const TapPlan *plan = &filter->reference->plan;
    float change[SPEEDS] = {FAST_CHANGE, filter->checkpoint.placed ? CHANGE_IN_CALL : CHANGE_BETWEEN_CALLS};
    bool joint = aligned_reference_is_joint(filter->reference);
    for (int group = 0; group < plan->group_count; group++) {
        AutoGroup *own = &filter->groups[group];
        const CheckpointGroup *known = &filter->checkpoint.groups[group];
        for (int channel = 0; channel < plan->channels; channel++) {
            int start = channel * plan->groups[group].capacity;
            for (const TapRun *run = own->used.runs; run < own->used.runs + own->used.count; run++)
                for (int tap = run->first; tap < run->end; tap++) {
                    BandGroup weight =
                        joint ? joint_path_of_checkpoint(filter, group, tap) : known->weights[start + tap];
                    for (int speed = 0; speed < SPEEDS; speed++)
                        auto_filter_taps(filter, group, channel, speed)[tap] =
                            restored_tap(&weight, known->covariance[start + tap], gain, change[speed]);
                }
        }
        auto_group_drop_update(own);
        own->pending_gain = own->pending_shrink = 1;
        partial_update_end(filter, group);
    }
    filter->doubt = filter->volume.value = 0;
    filter->checkpoint.filter_gain = gain;
}

void auto_filter_follow_jump(AutoFilter *filter, float gain) {
    Checkpoint *room = &filter->checkpoint;
    auto_filter_restore(filter, gain);
    if (room->placed) return;
    room->placed = filter->warm = true;
    validation_start(&filter->validation);
}

static EchoReturn watch_for_known_echo(AutoFilter *filter, const BandGroup *mic) {
    const AlignedReference *reference = filter->reference;
    CheckpointMatch hop = reference->kernels->compare_with_checkpoint(filter, mic);
    MuteHop mute = {.mic_power = hop.mic_power,
                    .faint_echo_power = hop.filter_power,
                    .muted_power = MUTED_SHARE * hop.echo_power,
                    .due_s = HOP_S * reference->activity};
    EchoReturn guess = mute_watch_update(&filter->mute, mute);
    filter->known_echo_power = hop.echo_power;
    float gain = checkpoint_watch(&filter->checkpoint, hop, reference->usual_power);
    if (gain == 0) return filter->checkpoint.filter_gain < NOTICED_GAIN ? guess : RETURN_NONE;
    auto_filter_restore(filter, gain);
    return RETURN_CERTAIN;
}

static EchoReturn watch_for_first_echo(AutoFilter *filter) {
    MuteHop mute = {.mic_power = filter->sums.mic_power,
                    .muted_power = LOUDEST_HISS,
                    .due_s = UNKNOWN_ECHO_WORTH * HOP_S * filter->reference->activity};
    filter->known_echo_power = 0;
    return mute_watch_update(&filter->mute, mute) == RETURN_LIKELY ? RETURN_LIKELY : RETURN_NONE;
}

void auto_filter_watch_for_echo(AutoFilter *filter, const BandGroup *mic) {
    filter->echo_return =
        auto_filter_knows_room(filter) ? watch_for_known_echo(filter, mic) : watch_for_first_echo(filter);
    if (filter->echo_return == RETURN_LIKELY) auto_filter_reset_covariance(filter);
}
