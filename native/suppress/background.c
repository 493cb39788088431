#include "suppress/background.h"

#include "bank/filter_bank.h"

/* The minimum is taken over one to two windows, which is longer than anyone talks without a pause. */
static const float WINDOW_S = 1.2f;
static const float SMOOTHING_SHARE = 0.08f;
/* How far the mean of steady noise lies above that minimum. */
static const float MEAN_OVER_MINIMUM = 1.9f;
/* 2 dB a second. */
static const float STEADY_RISE = 1.002f;
/* 30 dB: after a gated silence, the way back up is no longer than this. */
static const float LOWEST_STEADY_SHARE = 1e-3f;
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

static void track_group(const BandGroup *restrict error, float share, float *restrict recent, float *restrict minimum,
                        const float *restrict earlier_minimum, float *restrict power) {
    for (int band = 0; band < GROUP_BANDS; band++) {
        recent[band] = toward(recent[band], band_power(error, band), share);
        /* A mean of few hops is too unsteady to hold on to. */
        minimum[band] = share > SMOOTHING_SHARE ? minimum[band] : minf(minimum[band], recent[band]);
        power[band] = minf(MEAN_OVER_MINIMUM * minf(minimum[band], earlier_minimum[band]), 2 * recent[band]);
    }
}

static void follow_steady(const Background *background) {
    const float *restrict power = background->power;
    float *restrict steady = background->steady;
    for (int band = 0; band < background->groups * GROUP_BANDS; band++)
        steady[band] = steady[band] == 0
                           ? power[band]
                           : clampf(steady[band] * STEADY_RISE, LOWEST_STEADY_SHARE * power[band], power[band]);
}

void background_track(Background *background, const BandGroup *error, bool silent) {
    background->heard_hops = silent ? 0 : mini(background->heard_hops + 1, INT16_MAX);
    background->age_s = minf(background->age_s + (silent ? 0 : HOP_S), MATURE_S);
    int full_hops = background->heard_hops - SPAN_HOPS / 2;
    float share = full_hops > 0 ? maxf(1 / (float)full_hops, SMOOTHING_SHARE) : 1;
    if (++background->window_hops > hops_in(WINDOW_S)) start_window(background);
    for (int group = 0; group < background->groups; group++) {
        int band = group * GROUP_BANDS;
        track_group(&error[group], share, background->recent + band, background->minimum + band,
                    background->earlier_minimum + band, background->power + band);
    }
    if (share <= SMOOTHING_SHARE) follow_steady(background);
}

float background_comfort_share(const Background *background, float mic_power, float mic_level) {
    float comfort_power = background->comfort_power + SILENT_POWER;
    float believed = maxf(squared(squared(background->age_s / MATURE_S)), HARMLESS_COMFORT * mic_level / comfort_power);
    /* A microphone that falls silent takes the comfort noise with it. */
    return minf(minf(believed, mic_power / comfort_power), 1);
}

/* Marsaglia's xorshift; each half of a word is one part. Uniform parts of power 1/2 reach sqrt(3/2). */
void background_draw_noise(Background *background) {
    const float scale = 1.2247f / 2147483648.0f;
    uint32_t *restrict random = background->random;
    for (int group = 0; group < background->groups; group++) {
        BandGroup *restrict noise = &background->noise[group];
        for (int band = 0; band < GROUP_BANDS; band++) {
            uint32_t bits = random[band];
            bits ^= bits << 13;
            bits ^= bits >> 17;
            random[band] = bits ^= bits << 5;
            noise->re[band] = scale * (float)(int32_t)bits;
            noise->im[band] = scale * (float)(int32_t)(bits << 16);
        }
    }
}
