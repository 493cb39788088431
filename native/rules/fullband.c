#include "rules/fullband.h"

static const Rule *find_rule(const UeRuleConfig *config) {
    const Rule *const lists[] = {PROPORTIONATE_RULES, AFFINE_RULES, PCP_RULES, FRLS_RULES, NULL};
    for (int list = 0; lists[list]; list++)
        for (const Rule *rule = lists[list]; rule->name; rule++)
            if (rule_is(config, rule->name)) return rule;
    return NULL;
}

Fullband *fullband_create(Arena *arena, const UeRuleConfig *config, FilterShape shape, Guard *guard) {
    const Rule *rule = find_rule(config);
    Fullband *filter = arena_take(arena, 1, sizeof *filter);
    if (!rule || !filter) return NULL;
    *filter = (Fullband){
        .rule = rule,
        .guard = guard,
        .mic_channel = shape.mic_channel,
        .ref_channels = shape.ref_channels,
        .ref = tap_line_create(arena, shape.taps * shape.ref_channels),
        .taps = taps_create(arena, shape.taps * shape.ref_channels),
        .mu = rule_float(config, "mu"),
        .delta = rule_float(config, "delta"),
        .mixing = NAN,
    };
    filter->state = rule->family->create(arena, config, filter);
    return filter->state && !arena->failed ? filter : NULL;
}

void fullband_process(Fullband *filter, const float *mic, const float *const *ref, float *error, size_t frames) {
    for (size_t frame = 0; frame < frames; frame++, filter->sample++) {
        float *newest = tap_line_advance(&filter->ref, filter->ref_channels);
        for (int channel = 0; channel < filter->ref_channels; channel++) newest[channel] = ref[channel][frame];
        error[frame] = filter->rule->step(filter, newest, mic[frame]);
    }
}

void fullband_read_path(const Fullband *filter, float *path) {
    memcpy(path, filter->taps.values, filter->taps.padded * sizeof(float));
    if (filter->rule->family->complete_path) filter->rule->family->complete_path(filter, path);
}

void fullband_write_path(Fullband *filter, const float *path) {
    memcpy(filter->taps.values, path, filter->taps.length * sizeof(float));
    if (filter->rule->family->restart) filter->rule->family->restart(filter);
    taps_renew_norms(&filter->taps);
}
