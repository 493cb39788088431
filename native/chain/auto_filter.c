#include "chain/auto_filter.h"

#include <string.h>

#include "simd/chain/kernels.h"

static void set_profile(AutoFilter *filter, int direct_tap, float decay, float rise) {
    int taps = filter->reference->taps;
    float sum = 0;
    for (int tap = 0; tap < taps; tap++) {
        filter->profile[tap] =
            tap < direct_tap ? powf(rise, (float)(direct_tap - tap)) : powf(decay, (float)(tap - direct_tap));
        filter->profile[tap] += 0.0002f;
        sum += filter->profile[tap];
    }
    for (int tap = 0; tap < taps; tap++) filter->profile[tap] /= sum;
}

static int taps_in(const AutoFilter *filter, int group) {
    return filter->reference->channels * filter->reference->groups[group].taps;
}

void auto_filter_init(AutoFilter *filter, Arena *arena, const AlignedReference *reference) {
    int groups = reference->bank->groups;
    *filter = (AutoFilter){.reference = reference,
                           .groups = arena_take(arena, groups, sizeof(AutoGroup)),
                           .gain_since_trust = 1,
                           .profile = arena_floats(arena, reference->taps),
                           .error = arena_take(arena, groups, sizeof(BandGroup)),
                           .residual = arena_take(arena, groups, sizeof(GroupValues))};
    if (arena->failed) return;
    for (int group = 0; group < groups; group++) {
        filter->groups[group].taps = arena_take(arena, taps_in(filter, group), sizeof(AutoTap));
        filter->groups[group].pending_gain = 1;
        filter->groups[group].trusted = arena_take(arena, taps_in(filter, group), sizeof(BandGroup));
    }
    set_profile(filter, 0, 0.815f, 1);
}

void auto_filter_scale(AutoFilter *filter, float gain) {
    for (int group = 0; group < filter->reference->bank->groups; group++) filter->groups[group].pending_gain *= gain;
}

static void follow_volume(AutoFilter *filter) {
    filter->gain_error = -0.0446f * filter->gain_error + filter->sums.gain_error;
    filter->gain_weight = -0.0446f * filter->gain_weight + filter->sums.gain_weight;
    float significance = squared(filter->gain_error) / (filter->gain_weight + 1);
    if (significance < 0.625f || filter->doubt > 0 || filter->reference->novelty > 0) return;
    float change = 0.6f * (1 - 0.625f / significance) * filter->gain_error / (filter->gain_weight + 1);
    change = clampf(change, -0.05f, 0.1f);
    filter->gain_error -= change * filter->gain_weight;
    filter->gain_since_trust = clampf(filter->gain_since_trust * (1 + change), 0.01f, 100);
    auto_filter_scale(filter, 1 + change);
}

void auto_filter_process(AutoFilter *filter, const BandGroup *mic) {
    const AlignedReference *reference = filter->reference;
    filter->doubt = maxf(filter->doubt - reference->activity / 100.0f, 0);
    reference->bank->kernels->filter_auto(filter, mic);
    follow_volume(filter);
    filter->hops++;
}

static void drop_pending_update(AutoGroup *group) {
    for (int speed = 0; speed < SPEEDS; speed++) {
        AutoState *state = &group->state[speed];
        state->step = (BandGroup){0};
        memset(state->learning, 0, sizeof state->learning);
    }
}

static void shift_row(void *row, size_t item_bytes, int count, int shift) {
    char *bytes = row;
    size_t gone = mini(shift < 0 ? -shift : shift, count) * item_bytes, kept = count * item_bytes - gone;
    memmove(shift > 0 ? bytes : bytes + gone, shift > 0 ? bytes + gone : bytes, kept);
    memset(shift > 0 ? bytes + kept : bytes, 0, gone);
}

void auto_filter_shift(AutoFilter *filter, int hops, int direct_tap) {
    const AlignedReference *reference = filter->reference;
    for (int group = 0; group < reference->bank->groups; group++) {
        AutoGroup *own = &filter->groups[group];
        int taps = reference->groups[group].taps;
        for (int channel = 0; channel < reference->channels; channel++) {
            shift_row(&own->taps[channel * taps], sizeof(AutoTap), taps, hops);
            shift_row(&own->trusted[channel * taps], sizeof(BandGroup), taps, hops);
        }
    }
    set_profile(filter, direct_tap, 0.85f, 0.3f);
}

void auto_filter_doubt(AutoFilter *filter) { filter->doubt = 1; }

void auto_filter_trust(AutoFilter *filter) {
    filter->gain_since_trust = 1;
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
            for (int band = 0; band < GROUP_BANDS; band++) own->taps[tap].uncertainty[SLOW][band] *= 0.1f;
        }
        drop_pending_update(own);
        own->pending_gain = 1;
    }
    filter->doubt = filter->gain_error = 0;
    filter->gain_since_trust = 1;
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
