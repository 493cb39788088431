#include "chain/metrics.h"

#include <string.h>

#include "base/spectrum.h"

static const float LEVEL_SHARE = HOP_S / 0.1f;
static const float SYLLABLE_SHARE = 3 * LEVEL_SHARE;
static const float ERLE_SHARE = HOP_S / 0.7f;
/* Longer than anyone talks without a dip. A noise that sets in counts as a talker for no longer than this. */
static const float FLOOR_WINDOW_S = 1.5f;
/* After a silence, the running mean takes this long to rise to the noise. */
static const float SETTLING_S = 0.1f;
/* The near end counts as talking 10 dB above the noise and at most 15 dB below the echo. */
static const float NEAR_OVER_NOISE = 10;
static const float NEAR_OVER_ECHO = 0.03f;
/* Bridges the gaps between syllables. */
static const float DOUBLE_TALK_HOLD_S = 0.2f;
static const float NOTICING_S = 0.08f;
/* 6 dB: all that the linear stage gets on some real loudspeakers. */
static const float CONVERGED_ERLE = 4;
static const float CONVERGED_MATCH = 0.4f;
/* The reference counts as talking down to 17 dB below its usual level. */
static const float FAR_ACTIVITY = 0.2f;

/* Returns the window's minimum, which is infinite until something has been heard. A silent microphone is left out. */
static float follow_floor(NoiseFloor *noise, const HopLevels *hop) {
    float *minima = noise->minima, lowest = INFINITY;
    noise->recent = toward(noise->recent, hop->linear, SYLLABLE_SHARE);
    noise->heard_hops = hop->mic < INAUDIBLE_POWER / 10 ? 0 : mini(noise->heard_hops + 1, hops_in(SETTLING_S));
    if (noise->heard_hops == hops_in(SETTLING_S)) {
        if (++noise->spell_hops == hops_in(FLOOR_WINDOW_S / FLOOR_SPELLS)) {
            memmove(minima + 1, minima, (FLOOR_SPELLS - 1) * sizeof *minima);
            minima[0] = 0;
            noise->spell_hops = 0;
        }
        minima[0] = minf(minima[0] > 0 ? minima[0] : INFINITY, noise->recent + SILENT_POWER);
    }
    for (int spell = 0; spell < FLOOR_SPELLS && minima[spell] > 0; spell++) lowest = minf(lowest, minima[spell]);
    return lowest;
}

/* True while only the far end talks. */
static bool follow_talkers(Metrics *metrics, const HopLevels *hop, float ref_activity) {
    metrics->near = toward(metrics->near, hop->near, SYLLABLE_SHARE);
    metrics->echo = toward(metrics->echo, hop->echo, LEVEL_SHARE);
    float noise = follow_floor(&metrics->noise, hop);
    bool far = ref_activity > FAR_ACTIVITY && metrics->ref > INAUDIBLE_POWER;
    bool near = metrics->near > NEAR_OVER_NOISE * noise + NEAR_OVER_ECHO * metrics->echo + INAUDIBLE_POWER;
    metrics->near_speech = toward(metrics->near_speech, near, near ? SYLLABLE_SHARE : LEVEL_SHARE);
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
                       .near_speech = metrics->near_speech,
                       .double_talk = metrics->double_talk_hops > 0,
                       .converged = metrics->echo_matches && metrics->far->mic > CONVERGED_ERLE * metrics->far->linear};
}
