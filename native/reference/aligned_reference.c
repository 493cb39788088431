#include "reference/aligned_reference.h"

#include "reference/kernels.h"

/* The reference is fully active down to 10 dB below its usual power. */
static const float ACTIVITY_REACH = 10;
/* Both in seconds of reference at its usual loudness. */
static const float NOVELTY_S = 0.2f;
static const float LOUDNESS_MEMORY_S = 10;
/* Before loudspeakers are joined. Longer than a pause in stereo sound. */
static const float ALIKE_S = 10;
/* A history is no longer than needed, so that it stays in the cache, and grows by this much to spare. */
enum { SPARE_HISTORY_HOPS = 48 };

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, ReferenceFeed *feed,
                            int lags, bool serves_rule) {
    *reference = (AlignedReference){.bank = bank,
                                    .feed = feed,
                                    .min_delay_frames = serves_rule ? 0 : -UE_MAX_LEAD_TAPS * bank->hop,
                                    .max_delay_frames = lags * bank->hop,
                                    .speakers = feed->line.channels,
                                    .serves_rule = serves_rule,
                                    .groups = arena_take(arena, bank->groups, sizeof(ReferenceGroup))};
    aligned_reference_switch_channels(reference);
    for (int channel = 0; channel < reference->speakers; channel++) {
        reference->spans[channel] = span_take(arena, UE_MAX_LEAD_TAPS + 1 + SPAN_HOPS, bank->hop);
        reference->spectra[channel] = arena_take(arena, bank->groups, sizeof(BandGroup));
    }
}

/* The update reaches a hop further back than the taps. */
void aligned_reference_reserve(AlignedReference *reference, Arena *arena, int group, int taps) {
    ReferenceGroup *own = &reference->groups[group];
    own->capacity_hops = taps + 1;
    for (int channel = 0; channel < reference->speakers; channel++) {
        own->channels[channel] = history_take(arena, own->capacity_hops);
        own->white[channel] = history_take_items(arena, own->capacity_hops, sizeof(RoughGroup));
        own->channels[channel].length = own->white[channel].length = 0;
    }
}

void aligned_reference_cover(AlignedReference *reference, int group, int taps) {
    ReferenceGroup *own = &reference->groups[group];
    if (taps < own->channels[0].length) return;
    int length = mini(taps + 1 + (own->channels[0].length ? SPARE_HISTORY_HOPS : 0), own->capacity_hops);
    for (int channel = 0; channel < reference->speakers; channel++) {
        history_restart(&own->channels[channel], length);
        history_restart(&own->white[channel], length);
    }
    reference->stale = true;
}

bool aligned_reference_switch_channels(AlignedReference *reference) {
    const DelayLine *line = &reference->feed->line;
    bool alike = line->alike_frames >= maxi(line->length, hops_in(ALIKE_S) * reference->bank->hop);
    int channels = alike && !reference->serves_rule ? 1 : reference->speakers;
    if (channels == reference->channels) return false;
    reference->channels = channels;
    reference->copies = (float)reference->speakers / (float)channels;
    return reference->stale = true;
}

/* Fills in `frames` from `offset` frames into the hop of that age on. */
static void read_frames(AlignedReference *reference, double delay_frames, int age, int offset, int frames) {
    const DelayLine *line = &reference->feed->line;
    float gain = sqrtf(reference->copies);
    for (int channel = 0; channel < reference->channels; channel++) {
        float *aligned = span_hop(&reference->spans[channel], age) + offset;
        delay_line_read(line, channel, delay_frames, aligned, frames);
        if (reference->saturation > 0) line->kernels->saturate(aligned, frames, reference->saturation);
        for (int n = 0; n < frames && gain != 1; n++) aligned[n] *= gain;
    }
}

void aligned_reference_read(AlignedReference *reference, int offset, int frames) {
    if (reference->revised_hops) return; /* a delay that looks ahead is left for the end of the hop */
    /* A line that holds back stands where it will at the end of the hop. */
    int ahead_frames = reference->feed->holding ? reference->bank->hop - offset - frames : 0;
    read_frames(reference, reference->delay_frames + ahead_frames, 0, offset, frames);
}

static void analyse(AlignedReference *reference, int revised_hops) {
    const FilterBank *bank = reference->bank;
    for (int channel = 0; channel < reference->channels; channel++) {
        Span *span = &reference->spans[channel];
        BandGroup *spectrum = reference->spectra[channel];
        for (int age = revised_hops; age >= 0; age--) {
            filter_bank_analyse(bank, span_hop(span, age + SPAN_HOPS - 1), spectrum, bank->groups);
            for (int group = 0; group < bank->groups; group++) {
                History *history = &reference->groups[group].channels[channel];
                if (!age) history_advance(history);
                history_edit(history)[maxi(age - 1, 0)] = spectrum[group];
            }
        }
        span_advance(span);
    }
    reference->feed->line.kernels->track_reference(reference, revised_hops);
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
    int revised_hops = reference->revised_hops, hop = reference->bank->hop;
    if (revised_hops) {
        delay_line_silence_future(&reference->feed->line, revised_hops * hop);
        read_frames(reference, reference->delay_frames, revised_hops, 0, (revised_hops + 1) * hop);
    }
    analyse(reference, revised_hops);
    weigh_loudness(reference);
}

static void rebuild_history(AlignedReference *reference) {
    int hop = reference->bank->hop, hops = 0;
    for (int group = 0; group < reference->bank->groups; group++)
        hops = maxi(hops, reference->groups[group].channels[0].length);
    delay_line_silence_future(&reference->feed->line, reference->revised_hops * hop);
    for (int age = hops + SPAN_HOPS - 1; age >= 0; age--) {
        read_frames(reference, reference->delay_frames + age * hop, 0, 0, hop);
        analyse(reference, 0);
    }
    reference->stale = false;
}

void aligned_reference_set_delay(AlignedReference *reference, double delay_frames, bool jumps) {
    delay_frames = fmin(fmax(delay_frames, reference->min_delay_frames), reference->max_delay_frames);
    int whole = (int)floor(delay_frames), hop = reference->bank->hop;
    reference->delay_frames = aligned_reference_rounds(reference, delay_frames) ? whole : delay_frames;
    int ahead_frames = (whole == reference->delay_frames ? 0 : MIN_FRACTIONAL_DELAY_FRAMES) - whole;
    reference->revised_hops = round_up(maxi(ahead_frames, 0), hop) / hop;
    if (jumps || reference->stale) rebuild_history(reference);
}
