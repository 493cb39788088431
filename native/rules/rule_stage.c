#include "rules/rule_stage.h"

#include "base/shift.h"
#include "rules/fullband.h"
#include "rules/subband.h"

/* After a realignment, echo that the forgotten reference caused is not the rule's mistake. It has faded by then. */
static const float REFILL_S = 0.1f;

/* One of the two filters is set. */
struct RuleStage {
    Fullband *fullband;
    Subband *subband;
    Guard guard;
    FilterShape shape;
    int hop_frames;
    int length_hops;
    float *path; /* room for the full-band path of all loudspeakers */
};

static bool create_subband(RuleStage *stage, Arena *arena, const UeConfig *config) {
    float hop = (float)stage->hop_frames;
    BankLayout bank = {stage->hop_frames, hop / (float)config->sample_rate, ONSET_UNKNOWN, 1 / squared(hop)};
    stage->guard = guard_create(1);
    stage->subband = subband_create(arena, config->rule, stage->shape, bank, &stage->guard);
    return stage->subband;
}

static bool create_fullband(RuleStage *stage, Arena *arena, const UeConfig *config) {
    stage->shape.taps *= stage->hop_frames;
    stage->guard = guard_create(stage->hop_frames);
    stage->fullband = fullband_create(arena, config->rule, stage->shape, &stage->guard);
    if (stage->fullband) stage->path = arena_floats(arena, stage->fullband->taps.padded);
    return stage->path;
}

RuleStage *rule_stage_create(Arena *arena, const UeConfig *config, int mic_channel, int length_hops) {
    RuleStage *stage = arena_take(arena, 1, sizeof *stage);
    if (!stage) return NULL;
    stage->shape = (FilterShape){length_hops, config->ref_channels, mic_channel};
    stage->length_hops = length_hops;
    stage->hop_frames = groups_at_rate(config->sample_rate) * GROUP_BANDS;
    bool created =
        subband_has_rule(config->rule) ? create_subband(stage, arena, config) : create_fullband(stage, arena, config);
    return created ? stage : NULL;
}

bool rule_stage_is_subband(const RuleStage *stage) { return stage->subband; }

void rule_stage_filter_samples(RuleStage *stage, const float *mic, const float *const *ref, float *error, int frames) {
    fullband_process(stage->fullband, mic, ref, error, frames);
}

void rule_stage_filter_bands(RuleStage *stage, const BandGroup *mic, const BandGroup *const *ref, BandGroup *error) {
    subband_process(stage->subband, mic, ref, error);
}

void rule_stage_guard(RuleStage *stage, GuardPowers powers) {
    guard_end_hop(&stage->guard, powers);
    if (guard_sees_divergence(&stage->guard)) rule_stage_realign(stage, stage->length_hops); /* all taps drop out */
}

static void realign_fullband(RuleStage *stage, int hops) {
    Fullband *filter = stage->fullband;
    fullband_read_path(filter, stage->path);
    shift_items(stage->path, sizeof(float), filter->taps.length, hops * stage->hop_frames * stage->shape.ref_channels);
    fullband_write_path(filter, stage->path);
    tap_line_clear(&filter->ref);
}

void rule_stage_realign(RuleStage *stage, int hops) {
    if (stage->subband)
        subband_realign(stage->subband, hops);
    else
        realign_fullband(stage, hops);
    guard_freeze(&stage->guard, hops_in(REFILL_S));
}

size_t rule_stage_path_floats(const RuleStage *stage) {
    return stage->subband ? subband_path_floats(stage->subband) : (size_t)stage->shape.taps;
}

UePathLayout rule_stage_copy_path(const RuleStage *stage, int ref_channel, float *path) {
    if (stage->subband) return subband_copy_path(stage->subband, ref_channel, path);
    fullband_read_path(stage->fullband, stage->path);
    for (int tap = 0; tap < stage->shape.taps; tap++)
        path[tap] = stage->path[tap * stage->shape.ref_channels + ref_channel];
    return (UePathLayout){.taps = stage->shape.taps};
}
