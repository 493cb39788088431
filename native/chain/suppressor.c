#include "chain/suppressor.h"

#include "simd/chain/kernels.h"

/* From the weakest setting to the strongest, the odds against a doubtful band grow by e^6. */
static const float STRENGTH_LOGITS = 6;
/* Bands above 8 kHz follow those from 5 to 8 kHz. */
enum { TOP_POOLS = 6 };

void suppressor_init(Suppressor *suppressor, Arena *arena, const UeConfig *config, int mic_channel) {
    int groups = groups_at_rate(config->sample_rate);
    suppressor->kernels = cpu_kernels()->chain;
    suppressor->network = config->suppressor == UE_SUPPRESSOR_NEURAL ? config->network : NULL;
    suppressor->strength = config->strength;
    suppressor->gains = arena_floats(arena, (size_t)maxi(groups, POOLED_GROUPS) * GROUP_BANDS);
    background_init(&suppressor->background, arena, groups, mic_channel);
}

/* The Wiener gain error / (error + margin * residual), as a logit. The margin is wide until the near end talks. */
static void classic_logits(Suppressor *suppressor, float *logits) {
    const FeatureTracker *tracker = &suppressor->tracker;
    const Features *features = &tracker->features;
    float unexplained = 0, total = SILENT_POWER;
    for (int band = 0; band < POOLED_BANDS; band++) {
        float residual = maxf(features->bands[FEATURE_RESIDUAL][band], features->bands[FEATURE_LEAK][band]);
        residual = minf(residual, features->bands[FEATURE_LINGERING_ECHO][band] +
                                      (features->cues[CUE_FOUND] && !features->cues[CUE_DOUBT] ? 0.25f : 3));
        logits[band] = -residual / FEATURE_PER_NEPER;
        total += tracker->pooled[POWER_ERROR][band] + T(cle, 0.01f) * tracker->pooled[POWER_ECHO][band];
        unexplained += logits[band] > T(clt, 3) ? tracker->pooled[POWER_ERROR][band] : 0;
    }
    float evidence = unexplained / total;
    suppressor->near_evidence = toward(suppressor->near_evidence, evidence,
                                       evidence > suppressor->near_evidence ? T(clup, 0.3f) : T(cldown, 0.02f));
    float margin =
        toward(T(clfar, 5), T(clnear, -1), clampf(T(clk, 2.5f) * suppressor->near_evidence - T(clo, 0.5f), 0, 1));
    for (int band = 0; band < POOLED_BANDS; band++) logits[band] -= margin;
}

static void spread_gains(Suppressor *suppressor, const PooledValues gains) {
    features_spread(gains, suppressor->gains);
    float top = 0;
    for (int band = POOLED_BANDS - TOP_POOLS; band < POOLED_BANDS; band++) top += gains[band] / TOP_POOLS;
    for (int band = POOLED_GROUPS * GROUP_BANDS; band < suppressor->background.groups * GROUP_BANDS; band++)
        suppressor->gains[band] = top;
}

void suppressor_process(Suppressor *suppressor, LinearHop *hop, BandGroup *out) {
    const ChainKernels *kernels = suppressor->kernels;
    background_track(&suppressor->background, hop->error, hop->filter->sums.mic_power < SILENT_POWER);
    hop->background = suppressor->background.power;
    features_update(&suppressor->tracker, hop);

    PooledValues logits, gains;
    if (suppressor->network)
        kernels->run_network(suppressor->network, &suppressor->state, &suppressor->tracker.features, logits);
    else
        classic_logits(suppressor, logits);
    kernels->gains_from_logits(logits, STRENGTH_LOGITS * (0.5f - suppressor->strength), gains);
    spread_gains(suppressor, gains);

    background_draw_noise(&suppressor->background);
    kernels->apply_gains(&suppressor->background, suppressor->gains, hop->error, out);
}
