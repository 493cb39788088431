#include "rules/subband.h"

#include "base/shift.h"
#include "rules/step_profile.h"
#include "rules/tap_line.h"

enum {
    GROUP_FLOATS = sizeof(BandGroup) / sizeof(float),
    PROFILE_HOPS = 8, /* an estimated profile is renewed this often, a group at a time */
};

/* An estimated decay may be wrong, and a tap without a step could never show it. */
static const float ESTIMATED_FLAT_SHARE = 0.2f;
/* A band whose error is 15 dB above its share of the echo is hearing the near end, and its step shrinks. */
static const float BAND_ECHO_MARGIN = 30;

typedef struct {
    float mu;
    float delta;
    float energy_per_error; /* a band's energy counts as at least this times its error's power */
} Step;

typedef struct {
    TapLine ref;
    BandGroup *taps;
    BandValues *steps; /* α / ᾱ */
    Decay decay;
    BandSums sums;
} Group;

struct Subband {
    const RuleKernels *kernels;
    Guard *guard;
    BankLayout bank;
    ProfileShape shape;
    int length; /* taps x loudspeakers */
    float mu;
    float delta;
    bool follows_onset;
    bool follows_decay;
    unsigned hop;
    int group_count;
    Group *groups;
};

bool subband_has_rule(const UeRuleConfig *config) {
    return rule_is(config, "subband-nlms") || rule_is(config, "subband-es");
}

/* Flat where no reverberation time is given. */
static Decay given_decay(const Subband *filter, const UeRuleConfig *config, int group) {
    Decay decay = {.onset = mini(maxi(filter->bank.direct_tap, 0), filter->shape.taps - 1)};
    int count = config->reverberation_count;
    for (int band = 0; band < GROUP_BANDS; band++) {
        int index = mini((group * GROUP_BANDS + band) * count / filter->bank.bands, count - 1);
        decay.ratio.band[band] = count ? decay_ratio(config->reverberation_s[index], filter->bank.hop_s) : 1;
    }
    return decay;
}

static bool create_groups(Subband *filter, Arena *arena, const UeRuleConfig *config) {
    filter->groups = arena_take(arena, filter->group_count, sizeof(Group));
    for (int index = 0; index < filter->group_count && !arena->failed; index++) {
        Group *group = &filter->groups[index];
        group->ref = tap_line_create(arena, filter->length * GROUP_FLOATS);
        group->taps = arena_take(arena, filter->length, sizeof(BandGroup));
        group->steps = arena_take(arena, filter->length, sizeof(BandValues));
        group->decay = given_decay(filter, config, index);
        if (group->steps) step_profile_fill(group->steps, &group->decay, filter->shape);
    }
    return !arena->failed;
}

Subband *subband_create(Arena *arena, const UeRuleConfig *config, FilterShape shape, BankLayout bank, Guard *guard) {
    Subband *filter = arena_take(arena, 1, sizeof *filter);
    if (!filter) return NULL;
    bool is_exponential = rule_is(config, "subband-es");
    bool follows_decay = is_exponential && config->reverberation_count == 0;
    bool follows_onset = follows_decay || (is_exponential && bank.direct_tap == ONSET_UNKNOWN);
    *filter = (Subband){
        .kernels = cpu_kernels()->rules,
        .guard = guard,
        .bank = bank,
        .shape = {shape.taps, shape.ref_channels, rule_int(config, "stairs"), follows_onset ? ESTIMATED_FLAT_SHARE : 0},
        .length = shape.taps * shape.ref_channels,
        .mu = rule_float(config, "mu"),
        .delta = rule_float(config, "delta"),
        .follows_onset = follows_onset,
        .follows_decay = follows_decay,
        .group_count = round_up(bank.bands, GROUP_BANDS) / GROUP_BANDS,
    };
    return create_groups(filter, arena, config) ? filter : NULL;
}

static void filter_group(Subband *filter, int index, const BandGroup *mic, const BandGroup *const *ref,
                         BandGroup *error) {
    Group *group = &filter->groups[index];
    BandGroup *newest = (BandGroup *)tap_line_advance(&group->ref, filter->shape.channels * GROUP_FLOATS);
    for (int channel = 0; channel < filter->shape.channels; channel++) newest[channel] = ref[channel][index];
    filter->kernels->filter_bands(group->taps, newest, group->steps, filter->length, &group->sums);
    for (int band = 0; band < GROUP_BANDS; band++) {
        error->re[band] = mic->re[band] - group->sums.estimate.re[band];
        error->im[band] = mic->im[band] - group->sums.estimate.im[band];
    }
}

static float reference_energy(const Subband *filter) {
    float total = 0;
    for (int index = 0; index < filter->group_count; index++)
        for (int band = 0; band < GROUP_BANDS; band++) total += filter->groups[index].sums.energy.band[band];
    return total;
}

static Step next_step(Subband *filter, const BandGroup *error) {
    Guard *guard = filter->guard;
    if (!guard) return (Step){filter->mu, filter->delta * filter->bank.energy_scale, 0};
    float trust = guard_trust(guard, spectrum_power(error, filter->group_count));
    float delta = guard_regularisation(guard, filter->delta, filter->length * filter->bank.bands);
    float energy_per_error = trust * reference_energy(filter) / (BAND_ECHO_MARGIN * guard->echo_power + SILENT_POWER);
    return (Step){trust * filter->mu, delta * filter->bank.energy_scale, energy_per_error};
}

/* With a profile that is not the user's own, a loud onset under the largest steps must not overshoot. That is the aim
 * of eq. 8; dividing by the weighted energy meets it and keeps the profile. */
static void adapt_group(Subband *filter, Group *group, const BandGroup *error, Step hop_step) {
    BandGroup scaled;
    for (int band = 0; band < GROUP_BANDS; band++) {
        float energy = maxf(group->sums.energy.band[band], hop_step.energy_per_error * band_power(error, band));
        if (filter->follows_onset) energy = maxf(energy, hop_step.mu * group->sums.weighted_energy.band[band]);
        float step = hop_step.mu / (energy + hop_step.delta + SILENT_POWER);
        scaled.re[band] = step * error->re[band];
        scaled.im[band] = step * error->im[band];
    }
    filter->kernels->adapt_bands(group->taps, (BandGroup *)group->ref.newest, group->steps, filter->length, &scaled);
}

static void renew_profile(Subband *filter, Group *group) {
    Decay learned = decay_of_path(group->taps, filter->shape);
    group->decay.onset = learned.onset;
    if (filter->follows_decay) group->decay.ratio = learned.ratio;
    step_profile_fill(group->steps, &group->decay, filter->shape);
}

void subband_process(Subband *filter, const BandGroup *mic, const BandGroup *const *ref, BandGroup *error) {
    for (int index = 0; index < filter->group_count; index++)
        filter_group(filter, index, &mic[index], ref, &error[index]);
    Step step = next_step(filter, error);
    for (int index = 0; index < filter->group_count; index++)
        adapt_group(filter, &filter->groups[index], &error[index], step);
    if (filter->follows_onset && ++filter->hop % PROFILE_HOPS == 0)
        renew_profile(filter, &filter->groups[filter->hop / PROFILE_HOPS % filter->group_count]);
}

void subband_realign(Subband *filter, int hops) {
    for (int index = 0; index < filter->group_count; index++) {
        Group *group = &filter->groups[index];
        shift_items(group->taps, sizeof(BandGroup), filter->length, hops * filter->shape.channels);
        tap_line_clear(&group->ref);
    }
}

size_t subband_path_floats(const Subband *filter) { return 2 * (size_t)filter->bank.bands * filter->shape.taps; }

UePathLayout subband_copy_path(const Subband *filter, int ref_channel, float *path) {
    for (int band = 0; band < filter->bank.bands; band++)
        for (int tap = 0; tap < filter->shape.taps; tap++) {
            const Group *group = &filter->groups[band / GROUP_BANDS];
            const BandGroup *value = &group->taps[tap * filter->shape.channels + ref_channel];
            *path++ = value->re[band % GROUP_BANDS];
            *path++ = value->im[band % GROUP_BANDS];
        }
    return (UePathLayout){.bands = filter->bank.bands, .taps = filter->shape.taps};
}
