#include "filter/auto_filter.h"

#include <string.h>

#include "filter/kernels.h"
#include "filter/partial_update.h"

static const float VOLUME_KEEP = 0.5f;
/* Two standard deviations. */
static const float SIGNIFICANT = 4;
static const float VOLUME_STEP = 0.6f;
static const float LARGEST_FALL = 0.05f;
static const float LARGEST_RISE = 0.1f;
/* The reference's usual power grows by less than this in a hop, unless something far louder has begun. */
static const float SUDDEN_SHRINK = 0.98f;
static const float SUDDEN_NOVELTY = 0.7f;
/* 3 dB of cancelling, which weights that were fitted to anything else do not give. */
static const float CANCELLING_ERROR = 0.5f;
/* The sparsest path has this share of its change in proportion to its taps. */
static const float MAX_PROPORTIONATE = 0.6f;
/* What the bands leak into one another, 60 dB below the microphone, is not worth fitting. */
static const float NOISE_FLOOR = 1e-6f;
static const float NOISE_FLOOR_KEEP = 0.98f;
static const float DOUBT_S = 0.4f;
/* The distortion falls five times as readily as it rises, so that it settles under a near talker. It moves only in the
 * hops in which the echo is this much of the microphone. */
static const float DISTORTION_RISE = 0.006f;
static const float DISTORTION_FALL = 0.03f;
static const float TELLING_ECHO_SHARE = 0.3f;
static const float MIN_DISTORTION = 0.01f;

/* A volume control or a compressor scales the whole path. That is one unknown, and far quicker found than all taps. */
static void follow_volume(AutoFilter *filter) {
    Evidence *volume = &filter->volume;
    volume->value = VOLUME_KEEP * volume->value + filter->sums.gain.value;
    volume->weight = VOLUME_KEEP * volume->weight + filter->sums.gain.weight;
    float excess = volume->value / (volume->weight + 1), significance = excess * volume->value;
    if (significance < SIGNIFICANT || filter->doubt > 0 || filter->novelty > 0) return;
    float change = clampf(VOLUME_STEP * (1 - SIGNIFICANT / significance) * excess, -LARGEST_FALL, LARGEST_RISE);
    volume->value -= change * volume->weight;
    auto_filter_scale(filter, 1 + change);
}

/* Weights that were fitted to near-end speech while the reference was faint would roar when it grows loud. */
static void discount_faint_past(AutoFilter *filter) {
    float usual = filter->reference->usual_power, shrink = filter->usual_ref_power / usual;
    filter->usual_ref_power = usual;
    bool anchored = filter->reference->plan.arrivals.count > 0;
    bool cancelling = filter->shared_error < CANCELLING_ERROR * filter->shared_mic;
    if (shrink > SUDDEN_SHRINK || (anchored && (cancelling || filter->novelty < SUDDEN_NOVELTY))) return;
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
    int end = tap_runs_end(&filter->groups[0].used), taps = maxi(end, filter->reference->usual_taps);
    float sum = 0, square_sum = SILENT_POWER;
    for (int tap = 0; tap < end; tap++) {
        float power = spectrum_power(&filter->groups[0].taps[SLOW][tap].weight, 1);
        sum += sqrtf(power);
        square_sum += power;
    }
    float root = sqrtf((float)taps);
    return sum > 0 ? clampf((root - sum / sqrtf(square_sum)) / (root - 1), 0, 1) : 0;
}

/* The groups take turns, so that no hop takes long. */
static void time_update_some_groups(AutoFilter *filter) {
    const FilterBank *bank = filter->reference->bank;
    int turn = (int)(filter->hops % TIME_UPDATE_HOPS);
    if (turn == 0) share_among_groups(filter);
    if (filter->hops % (TIME_UPDATE_HOPS * TIME_UPDATE_HOPS) == TIME_UPDATE_HOPS - 1)
        filter->diffuseness = 1 - MAX_PROPORTIONATE * sparseness(filter);
    for (int group = turn; group < bank->groups; group += TIME_UPDATE_HOPS) {
        filter->reference->kernels->time_update(filter, group);
        filter->groups[group].pending_gain = filter->groups[group].pending_shrink = 1;
    }
}

/* A muted microphone says nothing about the room. */
static void rest(AutoFilter *filter) {
    int groups = filter->reference->bank->groups;
    for (int group = 0; group < groups; group++) auto_group_drop_update(&filter->groups[group]);
    memset(filter->error, 0, groups * sizeof *filter->error);
    filter->sums = (AutoSums){0};
}

/* What a codec or a rattle adds is in no tap's covariance, but it keeps in proportion to the echo. */
static void follow_distortion(AutoFilter *filter) {
    const AutoSums *sums = &filter->sums;
    if (sums->echo_power < TELLING_ECHO_SHARE * sums->mic_power || tonal_double_talk_is_heard(&filter->singer)) return;
    float step = sums->error_power > filter->distortion * sums->echo_power ? DISTORTION_RISE : -DISTORTION_FALL;
    filter->distortion = maxf(filter->distortion * (1 + step * filter->reference->activity), MIN_DISTORTION);
}

static void watch_for_singer(AutoFilter *filter, bool possible) {
    tonal_double_talk_update(&filter->singer, (SingerHop){.echo_power = filter->sums.slow_echo_power,
                                                          .error_power = filter->sums.slow_error_power,
                                                          .fast_lead = filter->shared_lead,
                                                          .activity = filter->reference->activity,
                                                          .possible = possible && filter->doubt == 0});
}

static void check_validation(AutoFilter *filter) {
    if (filter->validation.remaining_s == 0) return;
    for (const AutoGroup *own = filter->groups; own < filter->groups + MATCH_GROUPS; own++)
        validation_count(&filter->validation, &own->slow_echo, &own->slow_error, filter->reference->activity);
    if (validation_fails(&filter->validation, filter->reference->activity)) auto_filter_reset_covariance(filter);
}

void auto_filter_process(AutoFilter *filter, const BandGroup *mic, bool singer_possible) {
    const AlignedReference *reference = filter->reference;
    filter->sums.mic_power = filter_bank_power(reference->bank, mic);
    filter->novelty = filter->warm ? 0 : reference->novelty;
    auto_filter_watch_for_echo(filter, mic);
    discount_faint_past(filter);
    if (filter->sums.mic_power < SILENT_POWER) {
        rest(filter);
        return;
    }
    filter->noise_floor =
        maxf(NOISE_FLOOR * filter->sums.mic_power, NOISE_FLOOR_KEEP * filter->noise_floor) + SILENT_POWER / 100;
    filter->doubt = maxf(filter->doubt - reference->activity / (DOUBT_S / HOP_S), 0);
    partial_update_review(filter, singer_possible);
    reference->kernels->filter_auto(filter, mic);
    watch_for_singer(filter, singer_possible);
    check_validation(filter);
    follow_distortion(filter);
    time_update_some_groups(filter);
    follow_volume(filter);
    filter->hops++;
}
