#include "suppress/suppressor.h"

#include <string.h>

#include "suppress/kernels.h"

/* From the weakest setting to the strongest, the odds against a doubtful band grow by e^6. */
static const float STRENGTH_LOGITS = 6;
/* Real devices leave more echo than simulated ones. Allowing for it costs no voice once the filter has settled. */
static const float REAL_DEVICE_LOGITS = 0.9f;
/* Once a singer has been noticed the filter leaves the voice alone, but the rules still see it follow the reference. */
static const float SINGER_LOGITS = 3;
/* How long the gains stay closed for a returning echo: until the known room could have recognised it, until the search
 * could have found a new one, and until the filter bank has filled with one that is known. */
static const int HUSH_HOPS[] = {[RETURN_POSSIBLE] = 2, [RETURN_LIKELY] = 25, [RETURN_CERTAIN] = 8};
/* 25 dB below the reference's usual level. In a deeper pause, what the microphone hears is the near end. */
static const float HUSHING_ACTIVITY = 0.03f;
/* Bands above 8 kHz follow those from 5 to 8 kHz. */
enum { TOP_POOLS = 6 };

void suppressor_init(Suppressor *suppressor, Arena *arena, const UeConfig *config, int mic_channel) {
    int groups = groups_at_rate(config->sample_rate);
    suppressor->kernels = cpu_kernels()->suppress;
    suppressor->network = config->suppressor == UE_SUPPRESSOR_NEURAL ? config->network : NULL;
    suppressor->strength = config->strength;
    suppressor->gains = arena_floats(arena, (size_t)maxi(groups, POOLED_GROUPS) * GROUP_BANDS);
    background_init(&suppressor->background, arena, groups, mic_channel);
}

static float bias(const Suppressor *suppressor, const AutoFilter *filter) {
    float settled = suppressor->network ? 1 - suppressor->tracker.features.cues[CUE_DOUBT] : 0;
    float for_singer = singer_watch_hears(&filter->singer) ? SINGER_LOGITS : 0;
    return STRENGTH_LOGITS * (0.5f - suppressor->strength) - REAL_DEVICE_LOGITS * settled + for_singer;
}

/* An echo that comes back in mid-word is all there before either rule has seen a sign of it. */
static bool is_hushed(Suppressor *suppressor, const AutoFilter *filter) {
    EchoReturn sureness = filter->reference->activity > HUSHING_ACTIVITY ? filter->echo_return : RETURN_NONE;
    if (sureness == RETURN_CERTAIN || HUSH_HOPS[sureness] > suppressor->hush_hops)
        suppressor->hush_hops = HUSH_HOPS[sureness];
    if (!suppressor->hush_hops) return false;
    suppressor->hush_hops--;
    return true;
}

static void spread_gains(Suppressor *suppressor, const PooledValues gains) {
    features_spread(gains, suppressor->gains);
    float top = 0;
    for (int band = POOLED_BANDS - TOP_POOLS; band < POOLED_BANDS; band++) top += gains[band] / TOP_POOLS;
    for (int band = POOLED_GROUPS * GROUP_BANDS; band < suppressor->background.groups * GROUP_BANDS; band++)
        suppressor->gains[band] = top;
}

void suppressor_process(Suppressor *suppressor, LinearHop *hop, BandGroup *out) {
    const SuppressKernels *kernels = suppressor->kernels;
    background_track(&suppressor->background, hop->error, hop->filter->sums.mic_power < SILENT_POWER);
    hop->background = suppressor->background.power;
    features_update(&suppressor->tracker, kernels, hop);

    PooledValues logits, gains;
    if (suppressor->network)
        kernels->run_network(suppressor->network, &suppressor->state, &suppressor->tracker.features, logits);
    else
        classic_logits(&suppressor->classic, &suppressor->tracker, logits);
    kernels->gains_from_logits(logits, bias(suppressor, hop->filter), gains);
    if (is_hushed(suppressor, hop->filter)) memset(gains, 0, sizeof gains);
    spread_gains(suppressor, gains);

    background_draw_noise(&suppressor->background);
    float comfort =
        background_comfort_share(&suppressor->background, hop->filter->sums.mic_power, suppressor->tracker.mic_level);
    kernels->apply_gains(&suppressor->background, suppressor->gains, comfort, hop->error, out);
}
