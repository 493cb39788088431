/* The `auto` filter's hop, around the hot loops. */
#include "filter/internal.h"

static const float VOLUME_KEEP = 0.5f;
/* Two standard deviations, squared. */
static const float SIGNIFICANT = 4;
static const float VOLUME_STEP = 0.6f;
/* A hop. The volume falls half as fast. */
static const float MAX_VOLUME_RISE = 0.1f;
/* The reference's usual power grows by less than this in a hop, unless something far louder has begun. */
static const float SUDDEN_SHRINK = 0.98f;
static const float SUDDEN_NOVELTY = 0.7f;
/* The sparsest path has this share of its change in proportion to its taps. */
static const float MAX_PROPORTIONATE = 0.6f;
/* What the bands leak into one another, 60 dB below the microphone, is not worth fitting. */
static const float NOISE_FLOOR = 1e-6f;
static const float NOISE_FLOOR_KEEP = 0.98f;
/* Of sounding reference. */
static const float RESET_S = 0.4f;

AutoFilter *auto_filter_create(Arena *arena, AlignedReference *reference, FilterShape shape) {
    int groups = reference->bank->groups;
    AutoFilter *filter = arena_take(arena, 1, sizeof *filter);
    if (!filter) return NULL;
    *filter = (AutoFilter){.kernels = cpu_kernels()->filter,
                           .reference = reference,
                           .groups = arena_take(arena, groups, sizeof(AutoGroup)),
                           .checkpoint.groups = arena_take(arena, groups, sizeof(CheckpointGroup)),
                           .report = {.error = arena_take(arena, groups, sizeof(BandGroup)),
                                      .groups = arena_take(arena, groups, sizeof(GroupReport)),
                                      .error_share = 1,
                                      .plan = &filter->plan,
                                      .checkpoint = &filter->checkpoint}};
    tap_plan_init(&filter->plan, arena, groups, shape);
    saturation_init(&filter->saturation, arena, reference);
    for (int group = 0; group < groups && !arena->failed; group++) {
        const GroupPlan *plan = &filter->plan.groups[group];
        size_t taps = (size_t)reference->speakers * plan->capacity;
        AutoGroup *own = &filter->groups[group];
        *own = (AutoGroup){.used = plan->used, .pending_gain = 1, .pending_shrink = 1};
        for (int speed = 0; speed < SPEEDS; speed++) own->taps[speed] = arena_take(arena, taps, sizeof(AutoTap));
        filter->checkpoint.groups[group] = (CheckpointGroup){.weights = arena_take(arena, taps, sizeof(BandGroup)),
                                                             .covariance = arena_take(arena, taps, sizeof(GroupValues)),
                                                             .capacity = plan->capacity,
                                                             .length = plan->length};
        aligned_reference_reserve(reference, arena, group, plan->capacity);
        aligned_reference_cover(reference, group, plan->length);
    }
    reference->stale = false; /* all is silence so far */
    return arena->failed ? NULL : filter;
}

const FilterReport *auto_filter_report(const AutoFilter *filter) { return &filter->report; }

/* The slow filter alone: the fast one follows by itself. */
static void scale(AutoFilter *filter, float gain) {
    for (int group = 0; group < filter->plan.group_count; group++) filter->groups[group].pending_gain *= gain;
}

/* A volume control or a compressor scales the whole path. That is one unknown, and far quicker found than all taps. */
static void follow_volume(AutoFilter *filter) {
    Evidence *volume = &filter->volume, hop = filter->report.sums.gain;
    *volume = (Evidence){VOLUME_KEEP * volume->value + hop.value, VOLUME_KEEP * volume->weight + hop.weight};
    float excess = volume->value / (volume->weight + 1), significance = excess * volume->value;
    if (significance < SIGNIFICANT || filter->report.reset > 0) return;
    float change = VOLUME_STEP * (1 - SIGNIFICANT / significance) * excess;
    change = clampf(change, -MAX_VOLUME_RISE / 2, MAX_VOLUME_RISE);
    volume->value -= change * volume->weight;
    scale(filter, 1 + change);
}

/* Weights that were fitted to near-end speech while the reference was faint would roar when it grows loud. Such weights
 * never remove half of the microphone's power. */
static void discount_faint_past(AutoFilter *filter, float novelty) {
    const AlignedReference *reference = filter->reference;
    float shrink = filter->usual_ref_power / reference->usual_power;
    filter->usual_ref_power = reference->usual_power;
    bool is_echo = filter->plan.arrivals.count && (filter->report.error_share < 0.5f || novelty < SUDDEN_NOVELTY);
    if (shrink > SUDDEN_SHRINK || is_echo) return;
    for (int group = 0; group < filter->plan.group_count; group++) filter->groups[group].pending_shrink *= shrink;
}

static void sum_over_groups(AutoFilter *filter) {
    filter->report.fast_lead = filter->shared.mic = filter->shared.error = filter->shared.envelope = 0;
    for (int group = 0; group < mini(filter->plan.group_count, EVIDENCE_GROUPS); group++) {
        const AutoGroup *own = &filter->groups[group];
        if (group < LOW_GROUPS) filter->report.fast_lead += group_sum(own->lead) / LOW_BANDS;
        filter->shared.mic += group_sum(own->levels.mic);
        filter->shared.error += group_sum(own->levels.error);
        filter->shared.envelope += group_sum(own->levels.envelope);
    }
    filter->report.error_share = (filter->shared.error + SILENT_ENVELOPE) / (filter->shared.mic + SILENT_ENVELOPE);
}

/* Loganathan's measure, eq. 12, over the taps' magnitudes in the lowest group. */
static float sparseness(const AutoFilter *filter) {
    int end = tap_runs_end(&filter->groups[0].used), taps = maxi(end, filter->plan.groups[0].usual_length);
    float sum = 0, square_sum = SILENT_POWER;
    for (int tap = 0; tap < end; tap++) {
        float power = spectrum_power(&filter->groups[0].taps[SLOW][tap].weight, 1);
        sum += sqrtf(power);
        square_sum += power;
    }
    float root = sqrtf((float)taps);
    return sum > 0 ? clampf((root - sum / sqrtf(square_sum)) / (root - 1), 0, 1) : 0;
}

/* The search tolerates an echo that has moved a few taps to the back, so the weights have to tell where it is. */
static int peak_offset(const AutoFilter *filter) {
    const AutoTap *taps = filter->groups[0].taps[SLOW];
    int arrival = filter->plan.arrivals.strongest_tap, peak = arrival;
    int end = mini(arrival + SMEAR_HOPS + 1, filter->plan.groups[0].capacity);
    for (int tap = arrival + 2; tap < end; tap++) /* 6 dB higher, which no reflection is */
        if (spectrum_power(&taps[tap].weight, 1) > (peak == arrival ? 4 : 1) * spectrum_power(&taps[peak].weight, 1))
            peak = tap;
    return peak - arrival;
}

/* The groups take turns, so that no hop takes long. */
static void time_update_some_groups(AutoFilter *filter) {
    int turn = (int)(filter->hops % TIME_UPDATE_HOPS);
    if (turn == 0) sum_over_groups(filter);
    if (filter->hops % (TIME_UPDATE_HOPS * TIME_UPDATE_HOPS) == TIME_UPDATE_HOPS - 1) {
        filter->diffuseness = 1 - MAX_PROPORTIONATE * sparseness(filter);
        if (filter->control.path_holds) filter->report.peak_offset = peak_offset(filter);
    }
    for (int group = turn; group < filter->plan.group_count; group += TIME_UPDATE_HOPS) {
        filter->kernels->time_update(filter, group);
        filter->groups[group].pending_gain = filter->groups[group].pending_shrink = 1;
    }
}

static void adapt(AutoFilter *filter, const BandGroup *mic) {
    float floor = maxf(NOISE_FLOOR * filter->report.sums.mic_power, NOISE_FLOOR_KEEP * filter->noise_floor);
    filter->noise_floor = floor + SILENT_POWER / 100;
    filter->ordered_reset = maxf(filter->ordered_reset - filter->reference->activity * HOP_S / RESET_S, 0);
    partial_update_review(filter);
    filter->kernels->filter_auto(filter, mic);
    time_update_some_groups(filter);
    follow_volume(filter);
    if (filter->control.path_holds) scale(filter, saturation_learn(filter));
    filter->hops++;
}

void auto_filter_process(AutoFilter *filter, const BandGroup *mic, FilterControl control) {
    FilterReport *report = &filter->report;
    filter->control = control;
    report->sums = (FilterSums){.mic_power = filter_bank_power(filter->reference->bank, mic)};
    /* A reference far louder than before resets the covariance too, unless a whole room has just been restored. */
    float novelty = filter->checkpoint.aligned && !filter->saves ? 0 : filter->reference->novelty;
    report->reset = maxf(filter->ordered_reset, novelty);
    report->checkpoint_match = (CheckpointMatch){0};
    if (filter->checkpoint.aligned) report->checkpoint_match = filter->kernels->compare_with_checkpoint(filter, mic);
    saturation_listen(&filter->saturation, filter->reference);
    discount_faint_past(filter, novelty);
    if (report->sums.mic_power >= SILENT_POWER) {
        adapt(filter, mic);
        return;
    }
    /* Digital silence says nothing about the room. */
    for (int group = 0; group < filter->plan.group_count; group++) auto_group_drop_update(&filter->groups[group]);
    memset(report->error, 0, filter->plan.group_count * sizeof *report->error);
}

void auto_filter_guard(AutoFilter *filter, const BandGroup *mic, const BandGroup *error, BandGroup *out) {
    filter->kernels->guard_bands(filter, mic, error, out);
}
