/* UeFilter: one of the papers' rules as printed, outside the canceller. */
#include "base/denormals.h"
#include "rules/banked.h"
#include "rules/fullband.h"

/* One of the two is set. */
struct UeFilter {
    Arena arena;
    Fullband *fullband;
    Banked *banked;
};

UeFilter *ue_filter_create(const UeRuleConfig *config, int taps) {
    if (ue_filter_check(config, taps).cause) return NULL;
    Arena arena = {0};
    UeFilter *filter = arena_take(&arena, 1, sizeof *filter);
    if (!filter) return NULL;
    if (subband_has_rule(config))
        filter->banked = banked_create(&arena, config, taps);
    else
        filter->fullband = fullband_create(&arena, config, (FilterShape){.taps = taps, .ref_channels = 1}, NULL);
    filter->arena = arena;
    if (filter->banked || filter->fullband) return filter;
    ue_filter_destroy(filter);
    return NULL;
}

void ue_filter_destroy(UeFilter *filter) {
    if (filter) arena_release(&filter->arena);
}

int ue_filter_latency_frames(const UeFilter *filter) {
    return filter->banked ? banked_latency_frames(filter->banked) : 0;
}

void ue_filter_process(UeFilter *filter, const float *mic, const float *ref, float *error, size_t frames) {
    FloatMode callers_mode = flush_denormals();
    if (filter->banked)
        banked_process(filter->banked, mic, ref, error, frames);
    else
        fullband_process(filter->fullband, mic, &ref, error, frames);
    set_float_mode(callers_mode);
}

size_t ue_filter_path_floats(const UeFilter *filter) {
    return filter->banked ? banked_path_floats(filter->banked) : (size_t)filter->fullband->taps.padded;
}

UePathLayout ue_filter_copy_path(const UeFilter *filter, float *path) {
    if (filter->banked) return banked_copy_path(filter->banked, path);
    fullband_read_path(filter->fullband, path);
    return (UePathLayout){.taps = filter->fullband->taps.length};
}

float ue_filter_mixing(const UeFilter *filter) { return filter->fullband ? filter->fullband->mixing : NAN; }
