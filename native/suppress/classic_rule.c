#include "suppress/classic_rule.h"

/* Powers are compared in nepers: 1 is 4.3 dB. */
static const float FAR_END_MARGIN = 7;
static const float DOUBLE_TALK_MARGIN = -1;
static const float UNEXPLAINED_OVER_RESIDUAL = 3;
/* The residual is not much above the estimated echo, unless the filter has yet to learn it. */
static const float RESIDUAL_OVER_ECHO = 1;
static const float RESIDUAL_OVER_UNLEARNED_ECHO = 12;
/* A near talker has to reach 15 dB below the echo to count. */
static const float ECHO_MASKING = 0.03f;
/* The margin narrows between these two shares of unexplained power. */
static const float FAR_END_SHARE = 0.32f;
static const float DOUBLE_TALK_SHARE = 0.72f;
static const float ONSET_SHARE = HOP_S / 0.08f;
static const float RELEASE_SHARE = HOP_S / 0.4f;

static float error_over_residual(const Features *features, int band) {
    bool learned = features->cues[CUE_FOUND] > 0 && features->cues[CUE_DOUBT] == 0;
    float expected =
        maxf(features->bands[FEATURE_RESIDUAL][band], features->bands[FEATURE_LEAK][band]) / FEATURE_PER_NEPER;
    float echo = features->bands[FEATURE_LINGERING_ECHO][band] / FEATURE_PER_NEPER;
    return -minf(expected, echo + (learned ? RESIDUAL_OVER_ECHO : RESIDUAL_OVER_UNLEARNED_ECHO));
}

void classic_logits(ClassicRule *rule, const FeatureTracker *tracker, PooledValues logits) {
    const float *error = tracker->pooled[POWER_ERROR], *echo = tracker->pooled[POWER_ECHO];
    float unexplained = 0, total = SILENT_POWER;
    for (int band = 0; band < POOLS; band++) {
        logits[band] = error_over_residual(&tracker->features, band);
        total += error[band] + ECHO_MASKING * echo[band];
        unexplained += logits[band] > UNEXPLAINED_OVER_RESIDUAL ? error[band] : 0;
    }
    unexplained /= total;
    rule->unexplained =
        toward(rule->unexplained, unexplained, unexplained > rule->unexplained ? ONSET_SHARE : RELEASE_SHARE);
    float near_talks = clampf((rule->unexplained - FAR_END_SHARE) / (DOUBLE_TALK_SHARE - FAR_END_SHARE), 0, 1);
    for (int band = 0; band < POOLS; band++) logits[band] -= toward(FAR_END_MARGIN, DOUBLE_TALK_MARGIN, near_talks);
}
