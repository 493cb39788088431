#include "suppress/background.h"

#include "bank/filter_bank.h"
#include "suppress/kernels.h"

/* The minimum is taken over one to two windows, which is longer than anyone talks without a pause. */
static const float WINDOW_S = 1.2f;
static const float SMOOTHING_SHARE = 0.08f;
/* Until a pause has come, the minimum is that of speech, and comfort noise as loud would bury the first words. */
static const float MATURE_S = 2.4f;
/* 35 dB below the peaks of speech. So much is played from the start. */
static const float HARMLESS_COMFORT = 3e-4f;
static const float UNHEARD_POWER = 1e6f;

void background_init(Background *background, Arena *arena, int groups, uint32_t seed) {
    int bands = groups * GROUP_BANDS;
    *background = (Background){.groups = groups,
                               .power = arena_floats(arena, bands),
                               .recent = arena_floats(arena, bands),
                               .minimum = arena_floats(arena, bands),
                               .earlier_minimum = arena_floats(arena, bands),
                               .steady = arena_floats(arena, bands),
                               .comfort = arena_floats(arena, bands),
                               .noise = arena_take(arena, groups, sizeof(BandGroup))};
    if (arena->failed) return;
    for (int band = 0; band < bands; band++)
        background->minimum[band] = background->earlier_minimum[band] = UNHEARD_POWER;
    for (uint32_t lane = 0; lane < GROUP_BANDS; lane++)
        background->random[lane] = (seed * GROUP_BANDS + lane + 1) * 2654435761U;
}

static void start_window(Background *background) {
    for (int band = 0; band < background->groups * GROUP_BANDS; band++) {
        background->earlier_minimum[band] = background->minimum[band];
        background->minimum[band] = UNHEARD_POWER;
    }
    background->window_hops = 0;
}

void background_track(Background *background, const SuppressKernels *kernels, const BandGroup *error, bool silent) {
    background->heard_hops = silent ? 0 : mini(background->heard_hops + 1, INT16_MAX);
    background->age_s = minf(background->age_s + (silent ? 0 : HOP_S), MATURE_S);
    int full_hops = background->heard_hops - SPAN_HOPS / 2;
    float share = full_hops > 0 ? maxf(1 / (float)full_hops, SMOOTHING_SHARE) : 1;
    if (++background->window_hops > hops_in(WINDOW_S)) start_window(background);
    kernels->track_minimum(background, error, share, share <= SMOOTHING_SHARE);
}

float background_comfort_share(const Background *background, float mic_power, float mic_level) {
    float comfort_power = background->comfort_power + SILENT_POWER;
    float believed = maxf(squared(squared(background->age_s / MATURE_S)), HARMLESS_COMFORT * mic_level / comfort_power);
    /* A microphone that falls silent takes the comfort noise with it. */
    return minf(minf(believed, mic_power / comfort_power), 1);
}
