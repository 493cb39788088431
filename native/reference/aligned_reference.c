#include "reference/aligned_reference.h"

#include "filter/kernels.h"

/* The reference is fully active down to 10 dB below its usual power. */
static const float ACTIVITY_REACH = 10;
/* Both in seconds of reference at its usual loudness. */
static const float NOVELTY_S = 0.2f;
static const float LOUDNESS_MEMORY_S = 10;

enum {
    /* The update reaches a hop further back than the filter. */
    EXTRA_HISTORY_HOPS = 1,
    /* A history is no longer than needed, so that it stays in the cache, and grows by this much to spare. */
    SPARE_HISTORY_HOPS = 48,
    SAMPLE_HOPS = MAX_REVISED_HOPS + SPAN_HOPS,
};

static void set_history_lengths(AlignedReference *reference, int spare_hops) {
    for (int group = 0; group < reference->bank->groups; group++) {
        const GroupPlan *plan = &reference->plan.groups[group];
        ReferenceGroup *own = &reference->groups[group];
        int length = mini(tap_runs_end(&plan->used) + spare_hops, plan->capacity) + EXTRA_HISTORY_HOPS;
        for (int channel = 0; channel < reference->plan.speakers; channel++) {
            history_restart(&own->channels[channel], maxi(length, own->channels[channel].length));
            history_restart(&own->news[channel], own->channels[channel].length);
        }
    }
}

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, int channels, int taps,
                            int lead_taps, int lags) {
    *reference = (AlignedReference){.kernels = cpu_kernels()->filter,
                                    .bank = bank,
                                    .channels = channels,
                                    .copies = 1,
                                    .usual_taps = taps,
                                    .groups = arena_take(arena, bank->groups, sizeof(ReferenceGroup))};
    tap_plan_init(&reference->plan, arena, bank->groups, channels, taps, lead_taps, lags);
    for (int channel = 0; channel < channels && !arena->failed; channel++) {
        reference->spans[channel] = span_take(arena, SAMPLE_HOPS, bank->hop);
        reference->spectra[channel] = arena_take(arena, bank->groups, sizeof(BandGroup));
        for (int group = 0; group < bank->groups; group++) {
            const GroupPlan *plan = &reference->plan.groups[group];
            ReferenceGroup *own = &reference->groups[group];
            own->channels[channel] = history_take(arena, plan->capacity + EXTRA_HISTORY_HOPS);
            own->news[channel] = history_take_items(arena, plan->capacity + EXTRA_HISTORY_HOPS, sizeof(RoughGroup));
            history_restart(&own->channels[channel], plan->length + EXTRA_HISTORY_HOPS);
            history_restart(&own->news[channel], plan->length + EXTRA_HISTORY_HOPS);
        }
    }
}

void aligned_reference_set_channels(AlignedReference *reference, int channels) {
    reference->channels = channels;
    reference->copies = (float)reference->plan.speakers / (float)channels;
    tap_plan_set_channels(&reference->plan, channels);
}

float *aligned_reference_hop(const AlignedReference *reference, int channel, int age) {
    return span_hop(&reference->spans[channel], age);
}

void aligned_reference_replay_hop(AlignedReference *reference, int revised_hops) {
    const FilterBank *bank = reference->bank;
    for (int channel = 0; channel < reference->channels; channel++) {
        BandGroup *spectrum = reference->spectra[channel];
        for (int age = revised_hops; age >= 0; age--) {
            filter_bank_analyse(bank, aligned_reference_hop(reference, channel, age + SPAN_HOPS - 1), spectrum,
                                bank->groups);
            for (int group = 0; group < bank->groups; group++) {
                History *history = &reference->groups[group].channels[channel];
                if (age)
                    history_edit(history)[age - 1] = spectrum[group];
                else
                    history_push(history, &spectrum[group]);
            }
        }
        span_advance(&reference->spans[channel]);
    }
    reference->kernels->track_reference(reference, revised_hops);
}

static void weigh_loudness(AlignedReference *reference) {
    double envelope = reference->envelope + SILENT_POWER;
    double sum = reference->envelope_sum + envelope, square_sum = reference->envelope_square_sum + envelope * envelope;
    double usual = square_sum / sum, loud_hops = sum / usual;
    reference->usual_power = (float)usual;
    reference->activity = minf((float)(ACTIVITY_REACH * envelope / usual), 1);
    reference->novelty = maxf(1 - (float)loud_hops / (NOVELTY_S / HOP_S), 0);
    double keep = 1 - reference->activity / (LOUDNESS_MEMORY_S / HOP_S);
    reference->envelope_sum = sum * keep;
    reference->envelope_square_sum = square_sum * keep;
}

void aligned_reference_finish_hop(AlignedReference *reference, int revised_hops) {
    aligned_reference_replay_hop(reference, revised_hops);
    weigh_loudness(reference);
}

bool aligned_reference_cover_plan(AlignedReference *reference) {
    for (int group = 0; group < reference->bank->groups; group++) {
        int needed = tap_runs_end(&reference->plan.groups[group].used) + EXTRA_HISTORY_HOPS;
        if (needed <= reference->groups[group].channels[0].length) continue;
        set_history_lengths(reference, SPARE_HISTORY_HOPS);
        return true;
    }
    return false;
}

int aligned_reference_memory_hops(const AlignedReference *reference) {
    int hops = 0;
    for (int group = 0; group < reference->bank->groups; group++)
        hops = maxi(hops, reference->groups[group].channels[0].length);
    return hops + SPAN_HOPS;
}
