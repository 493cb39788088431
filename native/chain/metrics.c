#include "chain/metrics.h"

#include "base/spectrum.h"

static const float LEVEL_SHARE = HOP_S / 0.1f;
static const float ERLE_SHARE = HOP_S / 0.7f;
/* 2 dB a second, so that a word does not lift it. */
static const float BACKGROUND_RISE = 1.002f;
/* The near end counts as talking 10 dB above the background and at most 15 dB below the echo. */
static const float NEAR_OVER_BACKGROUND = 10;
static const float NEAR_OVER_ECHO = 0.03f;
/* Bridges the gaps between syllables. */
static const float DOUBLE_TALK_HOLD_S = 0.2f;
static const float NOTICING_S = 0.08f;
/* 6 dB: all that the linear stage gets on some real loudspeakers. */
static const float CONVERGED_ERLE = 4;
static const float CONVERGED_MATCH = 0.4f;
/* The reference counts as talking down to 17 dB below its usual level. */
static const float FAR_ACTIVITY = 0.2f;

/* True while only the far end talks. */
static bool follow_talkers(Metrics *metrics, const HopLevels *hop, float ref_activity) {
    metrics->near = toward(metrics->near, hop->near, 3 * LEVEL_SHARE);
    metrics->echo = toward(metrics->echo, hop->echo, LEVEL_SHARE);
    metrics->background =
        metrics->background > 0 ? minf(metrics->background * BACKGROUND_RISE, metrics->near) : hop->mic;
    bool far = ref_activity > FAR_ACTIVITY && metrics->ref > INAUDIBLE_POWER;
    bool near =
        metrics->near > NEAR_OVER_BACKGROUND * metrics->background + NEAR_OVER_ECHO * metrics->echo + INAUDIBLE_POWER;
    metrics->double_talk_hops = far && near ? hops_in(DOUBLE_TALK_HOLD_S) : maxi(metrics->double_talk_hops - 1, 0);
    return far && !metrics->double_talk_hops;
}

/* A near talker is noticed only some way into the first word, so the means then go back to before it. */
static void follow_erle(Metrics *metrics, const HopLevels *hop, bool far_alone) {
    FarPowers *far = metrics->far;
    if (metrics->double_talk_hops) far[0] = far[1] = far[2];
    if (!far_alone) return;
    far[0] = (FarPowers){toward(far[0].mic, hop->mic, ERLE_SHARE), toward(far[0].linear, hop->linear, ERLE_SHARE),
                         toward(far[0].out, hop->out, ERLE_SHARE)};
    if (++metrics->far_hops < hops_in(NOTICING_S)) return;
    metrics->far_hops = 0;
    far[2] = far[1];
    far[1] = far[0];
}

void metrics_update(Metrics *metrics, const HopLevels *hop, const AlignedReference *reference, const Aligner *aligner) {
    metrics->ref = toward(metrics->ref, reference->power, LEVEL_SHARE);
    metrics->mic = toward(metrics->mic, hop->mic, LEVEL_SHARE);
    metrics->out = toward(metrics->out, hop->out, LEVEL_SHARE);
    metrics->echo_matches = aligner->found && echo_match_share(&aligner->match) > CONVERGED_MATCH;
    follow_erle(metrics, hop, follow_talkers(metrics, hop, reference->activity));
}

void metrics_report(const Metrics *metrics, UeStats *stats) {
    *stats = (UeStats){.erle_db = decibels(metrics->far->mic) - decibels(metrics->far->out),
                       .linear_erle_db = decibels(metrics->far->mic) - decibels(metrics->far->linear),
                       .mic_dbfs = decibels(metrics->mic),
                       .ref_dbfs = decibels(metrics->ref),
                       .out_dbfs = decibels(metrics->out),
                       .double_talk = metrics->double_talk_hops > 0,
                       .converged = metrics->echo_matches && metrics->far->mic > CONVERGED_ERLE * metrics->far->linear};
}
