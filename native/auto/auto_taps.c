/* The `auto` filter's taps as a whole: made, scaled, moved, remembered and read out. */
#include "auto/auto_filter.h"

#include <string.h>

#include "base/shift.h"

/* The profile's power from tap to tap: 60 dB in 0.17 s, and in 0.33 s while the direct sound may be anywhere. */
static const float DECAY = 0.85f;
static const float UNANCHORED_DECAY = 0.92f;
static const float RISE = 0.3f;
/* Leaves every tap able to adapt. */
static const float PROFILE_FLOOR = 0.0002f;
/* Most of the uncertainty came with the jump, and goes with it. */
static const float RESTORED_UNCERTAINTY = 0.1f;

static void set_profile(AutoFilter *filter, int direct_tap, float decay, float rise) {
    int taps = filter->reference->taps;
    float sum = 0;
    for (int tap = 0; tap < taps; tap++) {
        filter->profile[tap] =
            tap < direct_tap ? powf(rise, (float)(direct_tap - tap)) : powf(decay, (float)(tap - direct_tap));
        filter->profile[tap] += PROFILE_FLOOR;
        sum += filter->profile[tap];
    }
    for (int tap = 0; tap < taps; tap++) filter->profile[tap] /= sum * (float)filter->reference->channels;
}

static int taps_in(const AutoFilter *filter, int group) {
    return filter->reference->channels * filter->reference->groups[group].taps;
}

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference) {
    int groups = reference->bank->groups;
    *filter = (AutoFilter){.reference = reference,
                           .groups = arena_take(arena, groups, sizeof(AutoGroup)),
                           .recent_gain = 1,
                           .profile = arena_floats(arena, reference->taps),
                           .error = arena_take(arena, groups, sizeof(BandGroup)),
                           .residual = arena_take(arena, groups, sizeof(GroupValues))};
    if (arena->failed) return;
    for (int group = 0; group < groups; group++) {
        filter->groups[group].taps = arena_take(arena, taps_in(filter, group), sizeof(AutoTap));
        filter->groups[group].pending_gain = filter->groups[group].pending_shrink = 1;
        filter->groups[group].trusted = arena_take(arena, taps_in(filter, group), sizeof(BandGroup));
    }
    set_profile(filter, 0, UNANCHORED_DECAY, 1);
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

void auto_filter_shift(AutoFilter *filter, int hops, int direct_tap) {
    const AlignedReference *reference = filter->reference;
    for (int group = 0; group < reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        int taps = reference->groups[group].taps;
        for (int channel = 0; channel < reference->channels; channel++) {
            shift_items(&own->taps[channel * taps], sizeof(AutoTap), taps, hops);
            shift_items(&own->trusted[channel * taps], sizeof(BandGroup), taps, hops);
        }
    }
    filter->anchored = true;
    set_profile(filter, direct_tap, DECAY, RISE);
}

void auto_filter_doubt(AutoFilter *filter) { filter->doubt = 1; }

void auto_filter_trust(AutoFilter *filter) {
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        for (int tap = 0; tap < taps_in(filter, group); tap++) own->trusted[tap] = own->taps[tap].weight[SLOW];
    }
}

void auto_filter_restore_trusted(AutoFilter *filter) {
    for (int group = 0; group < filter->reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        for (int tap = 0; tap < taps_in(filter, group); tap++) {
            own->taps[tap].weight[SLOW] = own->trusted[tap];
            own->taps[tap].weight[FAST] = own->trusted[tap];
            for (int band = 0; band < GROUP_BANDS; band++)
                own->taps[tap].uncertainty[SLOW][band] *= RESTORED_UNCERTAINTY;
        }
        auto_group_drop_update(own);
        own->pending_gain = 1;
    }
    filter->doubt = filter->volume.value = 0;
    filter->recent_gain = 1;
}

void auto_filter_copy_path(const AutoFilter *filter, int channel, Complex *path) {
    const AlignedReference *reference = filter->reference;
    memset(path, 0, sizeof *path * reference->bank->hop * reference->taps);
    for (int group = 0; group < reference->bank->groups; group++) {
        const AutoGroup *own = &filter->groups[group];
        int taps = reference->groups[group].taps;
        for (int tap = 0; tap < taps; tap++) {
            const BandGroup *weight = own->taps[channel * taps + tap].weight;
            for (int band = 0; band < GROUP_BANDS; band++)
                path[(group * GROUP_BANDS + band) * reference->taps + tap] =
                    (Complex){toward(weight[SLOW].re[band], weight[FAST].re[band], own->mix[band]),
                              toward(weight[SLOW].im[band], weight[FAST].im[band], own->mix[band])};
        }
    }
}
