#include "auto/joint_path.h"

#include <string.h>

/* Paths that correlate less than this are of different rooms. */
static const float SAME_ROOM_CORRELATION = 0.7f;

static float share_of_each(const AutoFilter *filter) { return 1 / sqrtf((float)filter->reference->plan.speakers); }

BandGroup joint_path_of_known_room(const AutoFilter *filter, int group, int tap) {
    BandGroup joint = {0};
    float share = share_of_each(filter);
    for (int speaker = 0; speaker < filter->reference->plan.speakers; speaker++)
        group_add_scaled(&joint, &auto_filter_known_weights(filter, group, speaker)[tap], share);
    return joint;
}

float joint_path_contrast(const AutoFilter *filter, int group) {
    const AutoTap *taps = auto_filter_taps(filter, group, 0);
    GroupValues cross = {0}, present_power = {0}, known_power = {0};
    for (int tap = 0; tap < tap_runs_end(&filter->groups[group].used); tap++) {
        BandGroup present = taps[tap].weight[SLOW], known = joint_path_of_known_room(filter, group, tap);
        for (int band = 0; band < GROUP_BANDS; band++) {
            cross[band] += present.re[band] * known.re[band] + present.im[band] * known.im[band];
            present_power[band] += band_power(&present, band);
            known_power[band] += band_power(&known, band);
        }
    }
    float present_norm = sqrtf(group_sum(present_power)), known_norm = sqrtf(group_sum(known_power) + SILENT_POWER);
    return group_sum(cross) > SAME_ROOM_CORRELATION * present_norm * known_norm ? present_norm / known_norm : 0;
}

void joint_path_divide(const AutoFilter *filter, int group, int tap, const BandGroup *joint, float contrast,
                       BandGroup *weights) {
    if (!tap_runs_hold(&filter->groups[group].used, tap)) contrast = 0;
    BandGroup news = *joint, known = joint_path_of_known_room(filter, group, tap);
    group_add_scaled(&news, &known, -contrast);
    for (int speaker = 0; speaker < filter->reference->plan.speakers; speaker++) {
        weights[speaker] = (BandGroup){0};
        group_add_scaled(&weights[speaker], &news, share_of_each(filter));
        group_add_scaled(&weights[speaker], &auto_filter_known_weights(filter, group, speaker)[tap], contrast);
    }
}

static void join_tap(AutoFilter *filter, int group, int tap) {
    AutoTap joint = {0};
    float share = share_of_each(filter);
    for (int speaker = 0; speaker < filter->reference->plan.speakers; speaker++) {
        AutoTap *own = &auto_filter_taps(filter, group, speaker)[tap];
        for (int speed = 0; speed < SPEEDS; speed++) {
            group_add_scaled(&joint.weight[speed], &own->weight[speed], share);
            for (int band = 0; band < GROUP_BANDS; band++)
                joint.uncertainty[speed][band] += squared(share) * own->uncertainty[speed][band];
        }
        *own = (AutoTap){0};
    }
    auto_filter_taps(filter, group, 0)[tap] = joint;
}

static void part_tap(AutoFilter *filter, int group, int tap, float contrast) {
    const AutoTap joint = auto_filter_taps(filter, group, 0)[tap];
    for (int speed = 0; speed < SPEEDS; speed++) {
        BandGroup weights[UE_MAX_CHANNELS];
        joint_path_divide(filter, group, tap, &joint.weight[speed], contrast, weights);
        for (int speaker = 0; speaker < filter->reference->plan.speakers; speaker++) {
            AutoTap *own = &auto_filter_taps(filter, group, speaker)[tap];
            own->weight[speed] = weights[speaker];
            memcpy(own->uncertainty[speed], joint.uncertainty[speed], sizeof(GroupValues));
        }
    }
}

void joint_path_follow_channels(AutoFilter *filter) {
    bool joins = aligned_reference_is_joint(filter->reference);
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        float contrast = joins ? 0 : joint_path_contrast(filter, group);
        for (int tap = 0; tap < tap_runs_end(&filter->groups[group].used); tap++) {
            if (joins)
                join_tap(filter, group, tap);
            else
                part_tap(filter, group, tap, contrast);
        }
        auto_group_drop_update(&filter->groups[group]);
    }
}
