/* While all loudspeakers play the same, the filter has one joint path: the sum of theirs, over the root of their
 * number. What tells their paths apart cannot be learned then. The checkpoint keeps it, as it has a path for each. */
#include "filter/internal.h"

/* Paths that correlate less than this are of different rooms. */
static const float SAME_ROOM_CORRELATION = 0.7f;

static float share_of_each(const AutoFilter *filter) { return 1 / sqrtf((float)filter->reference->speakers); }

BandGroup joint_path_of_checkpoint(const AutoFilter *filter, int group, int tap) {
    BandGroup joint = {0};
    float share = share_of_each(filter);
    for (int speaker = 0; speaker < filter->reference->speakers; speaker++)
        group_add_scaled(&joint, &checkpoint_weights(&filter->checkpoint, group, speaker)[tap], share);
    return joint;
}

float joint_path_contrast(const AutoFilter *filter, int group) {
    const AutoTap *taps = auto_filter_taps(filter, group, 0, SLOW);
    GroupValues cross = {0}, present_power = {0}, saved_power = {0};
    for (int tap = 0; tap < tap_runs_end(&filter->groups[group].used); tap++) {
        BandGroup present = taps[tap].weight, saved = joint_path_of_checkpoint(filter, group, tap);
        for (int band = 0; band < GROUP_BANDS; band++) {
            cross[band] += present.re[band] * saved.re[band] + present.im[band] * saved.im[band];
            present_power[band] += band_power(&present, band);
            saved_power[band] += band_power(&saved, band);
        }
    }
    float present_norm = sqrtf(group_sum(present_power)), saved_norm = sqrtf(group_sum(saved_power) + SILENT_POWER);
    return group_sum(cross) > SAME_ROOM_CORRELATION * present_norm * saved_norm ? present_norm / saved_norm : 0;
}

void joint_path_divide(const AutoFilter *filter, int group, int tap, const BandGroup *joint, float contrast,
                       BandGroup *weights) {
    if (!tap_runs_hold(&filter->groups[group].used, tap)) contrast = 0;
    BandGroup change = *joint, saved = joint_path_of_checkpoint(filter, group, tap);
    group_add_scaled(&change, &saved, -contrast);
    for (int speaker = 0; speaker < filter->reference->speakers; speaker++) {
        weights[speaker] = (BandGroup){0};
        group_add_scaled(&weights[speaker], &change, share_of_each(filter));
        group_add_scaled(&weights[speaker], &checkpoint_weights(&filter->checkpoint, group, speaker)[tap], contrast);
    }
}

static void join_tap(AutoFilter *filter, int group, int speed, int tap) {
    AutoTap joint = {0};
    float share = share_of_each(filter);
    for (int speaker = 0; speaker < filter->reference->speakers; speaker++) {
        AutoTap *own = &auto_filter_taps(filter, group, speaker, speed)[tap];
        group_add_scaled(&joint.weight, &own->weight, share);
        for (int band = 0; band < GROUP_BANDS; band++) joint.covariance[band] += squared(share) * own->covariance[band];
        *own = (AutoTap){0};
    }
    auto_filter_taps(filter, group, 0, speed)[tap] = joint;
}

static void part_tap(AutoFilter *filter, int group, int speed, int tap, float contrast) {
    AutoTap parted = auto_filter_taps(filter, group, 0, speed)[tap];
    BandGroup weights[UE_MAX_CHANNELS];
    joint_path_divide(filter, group, tap, &parted.weight, contrast, weights);
    for (int speaker = 0; speaker < filter->reference->speakers; speaker++) {
        parted.weight = weights[speaker];
        auto_filter_taps(filter, group, speaker, speed)[tap] = parted;
    }
}

void joint_path_follow_channels(AutoFilter *filter) {
    bool joins = aligned_reference_is_joint(filter->reference);
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        float contrast = joins ? 0 : joint_path_contrast(filter, group);
        for (int speed = 0; speed < SPEEDS; speed++)
            for (int tap = 0; tap < tap_runs_end(&filter->groups[group].used); tap++) {
                if (joins)
                    join_tap(filter, group, speed, tap);
                else
                    part_tap(filter, group, speed, tap, contrast);
            }
        auto_group_drop_update(&filter->groups[group]);
        partial_update_end(filter, group);
    }
}
