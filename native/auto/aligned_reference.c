#include "auto/aligned_reference.h"

#include "auto/kernels.h"

/* The reference is fully active down to 10 dB below its usual power. */
static const float ACTIVITY_REACH = 10;
/* Both in seconds of reference at its usual loudness. */
static const float NOVELTY_S = 0.2f;
static const float LOUDNESS_MEMORY_S = 10;
/* Air and walls take high frequencies first, and speech has little there. Shares of the tail, from 4 and 8 kHz on. */
static const float TREBLE_TAIL = 0.625f;
static const float TOP_TAIL = 0.375f;
enum { FEWEST_TREBLE_TAPS = 24 };

/* The update reaches a hop further back than the filter. */
enum { EXTRA_HISTORY_HOPS = 1 };

static int taps_of_group(int group, int taps) {
    float share = group < 2 ? 1 : group < 4 ? TREBLE_TAIL : TOP_TAIL;
    return maxi((int)(share * (float)taps), mini(taps, FEWEST_TREBLE_TAPS));
}

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, int channels, int taps) {
    *reference =
        (AlignedReference){.kernels = cpu_kernels()->auto_filter, .bank = bank, .channels = channels, .taps = taps};
    reference->groups = arena_take(arena, bank->groups, sizeof(ReferenceGroup));
    if (arena->failed) return;
    for (int channel = 0; channel < channels; channel++) {
        /* One vector more, for the interpolation to write into. */
        reference->spans[channel] = arena_floats(arena, SPAN_HOPS * bank->hop + MAX_LANES);
        reference->spectra[channel] = arena_take(arena, bank->groups, sizeof(BandGroup));
    }
    for (int group = 0; group < bank->groups; group++) {
        ReferenceGroup *own = &reference->groups[group];
        own->taps = taps_of_group(group, taps);
        for (int channel = 0; channel < channels; channel++) {
            own->channels[channel] = history_take(arena, own->taps + EXTRA_HISTORY_HOPS);
            own->news[channel] = history_take(arena, own->taps + EXTRA_HISTORY_HOPS);
        }
    }
}

float *aligned_reference_hop(const AlignedReference *reference, int channel) {
    return filter_bank_newest_hop(reference->bank, reference->spans[channel]);
}

void aligned_reference_replay_hop(AlignedReference *reference) {
    const FilterBank *bank = reference->bank;
    for (int channel = 0; channel < reference->channels; channel++) {
        filter_bank_analyse(bank, reference->spans[channel], reference->spectra[channel], bank->groups);
        filter_bank_shift_span(bank, reference->spans[channel]);
        for (int group = 0; group < bank->groups; group++)
            history_push(&reference->groups[group].channels[channel], &reference->spectra[channel][group]);
    }
    reference->kernels->track_reference(reference);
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

void aligned_reference_finish_hop(AlignedReference *reference) {
    aligned_reference_replay_hop(reference);
    weigh_loudness(reference);
}

int aligned_reference_memory_hops(const AlignedReference *reference) {
    return reference->taps + EXTRA_HISTORY_HOPS + SPAN_HOPS;
}
