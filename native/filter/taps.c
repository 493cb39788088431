/* The `auto` filter's taps as a whole: made, scaled, moved and read out. */
#include "filter/auto_filter.h"

#include <string.h>

#include "base/shift.h"
#include "filter/joint_path.h"
#include "filter/partial_update.h"

/* Taps that lengthen a run are expected to be a little weaker than the ones before them. */
static const float CONTINUED_POWER = 0.7f;
enum { CONTINUED_TAPS = 8 };
/* How loud the old echo was says little about a new one. */
static const float LEVELS_KEPT_IN_DOUBT = 0.01f;

static const TapPlan *plan_of(const AutoFilter *filter) { return &filter->reference->plan; }

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference) {
    const TapPlan *plan = &reference->plan;
    *filter = (AutoFilter){.reference = reference,
                           .groups = arena_take(arena, plan->group_count, sizeof(AutoGroup)),
                           .error = arena_take(arena, plan->group_count, sizeof(BandGroup)),
                           .residual = arena_take(arena, plan->group_count, sizeof(GroupValues))};
    checkpoint_init(&filter->checkpoint, arena, plan);
    for (int group = 0; group < plan->group_count && !arena->failed; group++) {
        AutoGroup *own = &filter->groups[group];
        for (int speed = 0; speed < SPEEDS; speed++)
            own->taps[speed] =
                arena_take(arena, (size_t)plan->speakers * plan->groups[group].capacity, sizeof(AutoTap));
        own->used = plan->groups[group].used;
        own->pending_gain = own->pending_shrink = 1;
    }
}

void auto_filter_scale(AutoFilter *filter, float gain) {
    for (int group = 0; group < filter->reference->bank->groups; group++) filter->groups[group].pending_gain *= gain;
}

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

/* Gives the taps that now follow an old run's end the covariance that its last weights suggest. */
static void continue_run(AutoTap *fast, AutoTap *slow, TapRun old, const TapRuns *before, const TapRuns *now) {
    GroupValues power = {0};
    for (int tap = maxi(old.end - CONTINUED_TAPS, 0); tap < old.end; tap++)
        for (int band = 0; band < GROUP_BANDS; band++)
            power[band] += CONTINUED_POWER / CONTINUED_TAPS * band_power(&slow[tap].weight, band);
    for (int tap = old.end; tap_runs_hold(now, tap) && !tap_runs_hold(before, tap); tap++) {
        memcpy(fast[tap].covariance, power, sizeof power);
        memcpy(slow[tap].covariance, power, sizeof power);
    }
}

void auto_filter_follow_plan(AutoFilter *filter) {
    const TapPlan *plan = plan_of(filter);
    for (int group = 0; group < plan->group_count; group++) {
        AutoGroup *own = &filter->groups[group];
        const TapRuns *used = &plan->groups[group].used;
        if (!memcmp(used, &own->used, sizeof *used)) continue;
        for (int channel = 0; channel < plan->channels; channel++) {
            AutoTap *fast = auto_filter_taps(filter, group, channel, FAST),
                    *slow = auto_filter_taps(filter, group, channel, SLOW);
            clear_unused(fast, used, tap_runs_end(&own->used));
            clear_unused(slow, used, tap_runs_end(&own->used));
            for (int run = 0; run < own->used.count; run++)
                continue_run(fast, slow, own->used.runs[run], &own->used, used);
        }
        own->used = *used;
        auto_group_drop_update(own);
    }
}

void auto_filter_shift(AutoFilter *filter, int hops) {
    const TapPlan *plan = plan_of(filter);
    for (int group = 0; group < plan->group_count; group++) {
        AutoGroup *own = &filter->groups[group];
        int end = mini(tap_runs_end(&own->used) + maxi(-hops, 0), plan->groups[group].capacity);
        partial_update_end(filter, group);
        own->used = plan->groups[group].used;
        for (int channel = 0; channel < plan->channels; channel++)
            for (int speed = 0; speed < SPEEDS; speed++) {
                AutoTap *taps = auto_filter_taps(filter, group, channel, speed);
                shift_items(taps, sizeof *taps, end, hops);
                clear_unused(taps, &own->used, end);
            }
    }
}

static void convolve_band(BandGroup *weight, const BandGroup *before, int band, const Complex taps[2]) {
    Complex now = complex_product(taps[0], (Complex){weight->re[band], weight->im[band]});
    Complex late = complex_product(taps[1], (Complex){before->re[band], before->im[band]});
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
        for (int channel = 0; channel < plan_of(filter)->speakers; channel++) {
            BandGroup *known = auto_filter_checkpoint_weights(filter, group, channel);
            for (int tap = filter->checkpoint.groups[group].reach - 1; tap > 0; tap--)
                convolve_band(&known[tap], &known[tap - 1], band % GROUP_BANDS, response);
            for (int speed = 0; speed < SPEEDS; speed++) {
                AutoTap *taps = auto_filter_taps(filter, group, channel, speed);
                for (int tap = tap_runs_end(used) - 1; tap > 0; tap--)
                    if (tap_runs_hold(used, tap))
                        convolve_band(&taps[tap].weight, &taps[tap - 1].weight, band % GROUP_BANDS, response);
            }
        }
    }
}

void auto_filter_reset_covariance(AutoFilter *filter) {
    filter->doubt = 1;
    filter->warm = false;
    for (AutoGroup *own = filter->groups; own < filter->groups + plan_of(filter)->group_count; own++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            own->levels.mic[band] *= LEVELS_KEPT_IN_DOUBT;
            own->levels.error[band] *= LEVELS_KEPT_IN_DOUBT;
            own->levels.envelope[band] *= LEVELS_KEPT_IN_DOUBT;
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
                path[(group * GROUP_BANDS + band) * row_taps + tap] = (Complex){weight->re[band], weight->im[band]};
        }
    }
}
