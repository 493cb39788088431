#include "suppress/suppressor.h"

#include "suppress/kernels.h"

/* From the weakest setting to the strongest, the odds against a doubtful band grow by e^6. */
static const float STRENGTH_LOGITS = 6;
/* Real devices leave more echo than simulated ones. Allowing for it costs no voice once the filter has settled. */
static const float REAL_DEVICE_LOGITS = 0.9f;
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

static float bias(const Suppressor *suppressor) {
    float settled = suppressor->network ? 1 - suppressor->tracker.features.cues[CUE_DOUBT] : 0;
    return STRENGTH_LOGITS * (0.5f - suppressor->strength) - REAL_DEVICE_LOGITS * settled;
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
    kernels->gains_from_logits(logits, bias(suppressor), gains);
    spread_gains(suppressor, gains);

    background_draw_noise(&suppressor->background);
    kernels->apply_gains(&suppressor->background, suppressor->gains, hop, out);
}
