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
    for (int tap = 0; tap < taps; tap++) filter->profile[tap] /= sum * (float)filter->reference->channels;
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
        filter->groups[group].pending_gain = filter->groups[group].pending_shrink = 1;
        filter->groups[group].trusted = arena_take(arena, taps_in(filter, group), sizeof(BandGroup));
    }
    set_profile(filter, 0, 0.92f, 1);
}

void auto_filter_scale(AutoFilter *filter, float gain) {
    for (int group = 0; group < filter->reference->bank->groups; group++) filter->groups[group].pending_gain *= gain;
}

/* A volume control or a compressor scales the whole path. That is one unknown, and far quicker found than all taps. */
static void follow_volume(AutoFilter *filter) {
    Evidence *volume = &filter->volume;
    volume->value = 0.5f * volume->value + filter->sums.gain.value;
    volume->weight = 0.5f * volume->weight + filter->sums.gain.weight;
    filter->gain_since_trust = toward(filter->gain_since_trust, 1, 0.04f);
    float excess = volume->value / (volume->weight + 1), significance = excess * volume->value;
    if (significance < 4 || filter->doubt > 0 || filter->reference->novelty > 0) return;
    float change = clampf(0.6f * (1 - 4 / significance) * excess, -0.05f, 0.1f);
    volume->value -= change * volume->weight;
    filter->gain_since_trust = clampf(filter->gain_since_trust * (1 + change), 0.01f, 100);
    auto_filter_scale(filter, 1 + change);
}

/* Weights that were fitted to near-end speech while the reference was faint would roar when it grows loud. */
static void discount_faint_past(AutoFilter *filter) {
    float usual = filter->reference->usual_power, shrink = filter->usual_ref_power / usual;
    filter->usual_ref_power = usual;
    bool cancelling = filter->shared_error < 0.5f * filter->shared_mic;
    if (shrink > 0.98f || (filter->anchored && (cancelling || filter->reference->novelty < 0.7f))) return;
    for (int group = 0; group < filter->reference->bank->groups; group++)
        filter->groups[group].pending_shrink *= shrink;
}

static void share_among_groups(AutoFilter *filter) {
    int groups = mini(filter->reference->bank->groups, EVIDENCE_GROUPS);
    filter->shared_lead = filter->shared_mic = filter->shared_error = filter->shared_envelope = 0;
    for (const AutoGroup *own = filter->groups; own < filter->groups + groups; own++) {
        if (own < filter->groups + MATCH_GROUPS)
            filter->shared_lead += group_sum(own->lead) / (MATCH_GROUPS * GROUP_BANDS);
        filter->shared_mic += group_sum(own->levels.mic);
        filter->shared_error += group_sum(own->levels.error);
        filter->shared_envelope += group_sum(own->levels.envelope);
    }
}

/* Loganathan's measure, eq. 12, over the taps' magnitudes in the lowest group. */
static float sparseness(const AutoFilter *filter) {
    int taps = filter->reference->groups[0].taps;
    float sum = 0, square_sum = SILENT_POWER;
    for (int tap = 0; tap < taps; tap++) {
        float power = spectrum_power(&filter->groups[0].taps[tap].weight[SLOW], 1);
        sum += sqrtf(power);
        square_sum += power;
    }
    float root = sqrtf((float)taps);
    return sum > 0 ? clampf((root - sum / sqrtf(square_sum)) / (root - 1), 0, 1) : 0;
}

/* The groups take turns, so that no hop takes long. */
static void age_some_groups(AutoFilter *filter) {
    const FilterBank *bank = filter->reference->bank;
    int turn = (int)(filter->hops % AGEING_HOPS);
    if (turn == 0) share_among_groups(filter);
    if (filter->hops % (AGEING_HOPS * AGEING_HOPS) == AGEING_HOPS - 1)
        filter->diffuseness = 1 - 0.6f * sparseness(filter);
    for (int group = turn; group < bank->groups; group += AGEING_HOPS) {
        bank->kernels->age_taps(filter, group);
        filter->groups[group].pending_gain = filter->groups[group].pending_shrink = 1;
    }
}

static void drop_pending_update(AutoGroup *group) {
    for (int speed = 0; speed < SPEEDS; speed++) {
        AutoState *state = &group->state[speed];
        state->step = state->corrected_error = (BandGroup){0};
        memset(state->learning, 0, sizeof state->learning);
    }
}

/* A muted microphone says nothing about the room. */
static void rest(AutoFilter *filter) {
    int groups = filter->reference->bank->groups;
    for (int group = 0; group < groups; group++) drop_pending_update(&filter->groups[group]);
    memset(filter->error, 0, groups * sizeof *filter->error);
    filter->sums = (AutoSums){0};
}

void auto_filter_process(AutoFilter *filter, const BandGroup *mic) {
    const AlignedReference *reference = filter->reference;
    filter->sums.mic_power = spectrum_power(mic, reference->bank->groups);
    discount_faint_past(filter);
    if (filter->sums.mic_power < SILENT_POWER) {
        rest(filter);
        return;
    }
    filter->noise_floor = maxf(1e-6f * filter->sums.mic_power, 0.98f * filter->noise_floor) + SILENT_POWER / 100;
    filter->doubt = maxf(filter->doubt - reference->activity / 100.0f, 0);
    reference->bank->kernels->filter_auto(filter, mic);
    age_some_groups(filter);
    follow_volume(filter);
    filter->hops++;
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
    filter->anchored = true;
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
    filter->doubt = filter->volume.value = 0;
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
