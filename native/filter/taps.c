/* The `auto` filter's taps as a whole: fitted to the plan, moved, converted and read out. */
#include "base/shift.h"
#include "filter/internal.h"

void auto_group_drop_update(AutoGroup *group) {
    for (int speed = 0; speed < SPEEDS; speed++) {
        AutoState *state = &group->state[speed];
        state->step = state->corrected_error = (BandGroup){0};
        memset(state->learning, 0, sizeof state->learning);
    }
}

static void clear_unused(AutoTap *taps, const TapRuns *used, int end) {
    for (int tap = 0; tap < end; tap++)
        if (!tap_runs_hold(used, tap)) taps[tap] = (AutoTap){0};
}

void auto_filter_follow_plan(AutoFilter *filter) {
    const TapPlan *plan = &filter->plan;
    for (int group = 0; group < plan->group_count; group++) {
        AutoGroup *own = &filter->groups[group];
        const TapRuns *used = &plan->groups[group].used;
        aligned_reference_cover(filter->reference, group, tap_runs_end(used));
        if (!memcmp(used, &own->used, sizeof *used)) continue;
        for (int channel = 0; channel < filter->reference->channels; channel++)
            for (int speed = 0; speed < SPEEDS; speed++)
                clear_unused(auto_filter_taps(filter, group, channel, speed), used, tap_runs_end(&own->used));
        own->used = *used;
        auto_group_drop_update(own);
    }
}

void auto_filter_shift(AutoFilter *filter, int hops, Arrivals arrivals) {
    TapPlan *plan = &filter->plan;
    tap_plan_set_arrivals(plan, arrivals);
    filter->checkpoint.aligned = false;
    for (int group = 0; group < plan->group_count; group++) {
        AutoGroup *own = &filter->groups[group];
        int end = mini(tap_runs_end(&own->used) + maxi(-hops, 0), plan->groups[group].capacity);
        partial_update_end(filter, group);
        own->used = plan->groups[group].used;
        for (int channel = 0; channel < filter->reference->channels; channel++)
            for (int speed = 0; speed < SPEEDS; speed++) {
                AutoTap *taps = auto_filter_taps(filter, group, channel, speed);
                shift_items(taps, sizeof *taps, end, hops);
                clear_unused(taps, &own->used, end);
            }
    }
}

static void convolve_band(BandGroup *weight, const BandGroup *before, int band, const Complex taps[2]) {
    Complex now = complex_product(taps[0], band_value(weight, band));
    Complex late = complex_product(taps[1], band_value(before, band));
    weight->re[band] = now.re + late.re;
    weight->im[band] = now.im + late.im;
}

void auto_filter_add_high_pass(AutoFilter *filter, const HighPass *high_pass) {
    const FilterBank *bank = filter->reference->bank;
    for (int band = 0; band < mini(bank->groups, EVIDENCE_GROUPS) * GROUP_BANDS; band++) {
        int group = band / GROUP_BANDS;
        const TapRuns *used = &filter->groups[group].used;
        Complex response[2];
        high_pass_band_taps(high_pass, bank->hop, band, response);
        for (int channel = 0; channel < filter->reference->speakers; channel++) {
            BandGroup *saved = checkpoint_weights(&filter->checkpoint, group, channel);
            for (int tap = filter->checkpoint.groups[group].reach - 1; tap > 0; tap--)
                convolve_band(&saved[tap], &saved[tap - 1], band % GROUP_BANDS, response);
            for (int speed = 0; speed < SPEEDS; speed++) {
                AutoTap *taps = auto_filter_taps(filter, group, channel, speed);
                for (int tap = tap_runs_end(used) - 1; tap > 0; tap--)
                    if (tap_runs_hold(used, tap))
                        convolve_band(&taps[tap].weight, &taps[tap - 1].weight, band % GROUP_BANDS, response);
            }
        }
    }
}

static BandGroup mixed_weight(const AutoFilter *filter, int group, int channel, int tap) {
    const AutoGroup *own = &filter->groups[group];
    const BandGroup *slow = &auto_filter_taps(filter, group, channel, SLOW)[tap].weight;
    if (tap >= fast_filter_taps(own)) return *slow;
    const BandGroup *fast = &auto_filter_taps(filter, group, channel, FAST)[tap].weight;
    BandGroup mixed;
    for (int band = 0; band < GROUP_BANDS; band++) {
        mixed.re[band] = toward(slow->re[band], fast->re[band], own->mix[band]);
        mixed.im[band] = toward(slow->im[band], fast->im[band], own->mix[band]);
    }
    return mixed;
}

void auto_filter_copy_path(const AutoFilter *filter, int speaker, Complex *path, int row_taps) {
    memset(path, 0, sizeof *path * filter->reference->bank->hop * row_taps);
    bool joint = aligned_reference_is_joint(filter->reference);
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        const AutoGroup *own = &filter->groups[group];
        float contrast = joint ? joint_path_contrast(filter, group) : 0;
        for (int tap = 0; tap < tap_runs_end(&own->used); tap++) {
            BandGroup mixed = mixed_weight(filter, group, joint ? 0 : speaker, tap), divided[UE_MAX_CHANNELS];
            if (joint) joint_path_divide(filter, group, tap, &mixed, contrast, divided);
            const BandGroup *weight = joint ? &divided[speaker] : &mixed;
            for (int band = 0; band < GROUP_BANDS; band++)
                path[(group * GROUP_BANDS + band) * row_taps + tap] = band_value(weight, band);
        }
    }
}
