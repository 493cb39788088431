#include "chain/metrics.h"

static const float LEVEL_SHARE = HOP_S / 0.1f;
static const float SYLLABLE_SHARE = HOP_S / 0.033f;
static const float ERLE_SHARE = HOP_S / 0.7f;
/* The near end counts as talking 10 dB above the noise and at most 15 dB below the echo. */
static const float NEAR_OVER_NOISE = 10;
static const float NEAR_OVER_ECHO = 0.03f;
/* Bridges the gaps between syllables. */
static const float DOUBLE_TALK_HOLD_S = 0.2f;
static const float NOTICING_S = 0.08f;
/* The filter's covariance knows nothing of distortion, nor of the echo beyond its tail. */
static const float RESIDUAL_MARGIN = 4;
/* The reference counts as talking down to 17 dB below its usual level. */
static const float FAR_ACTIVITY = 0.2f;

void metrics_init(Metrics *metrics, Arena *arena, int lags) { leak_detector_init(&metrics->leak, arena, lags); }

/* A suppressor lets through what it takes for the near end. Without one, it is what the filter cannot account for. */
static float near_power(const EchoState *state, float out_power, bool suppressed) {
    const FilterSums *sums = &state->filter->sums;
    if (suppressed) return out_power;
    return echo_state_holds(state) ? maxf(sums->error_power - RESIDUAL_MARGIN * sums->residual_power, 0) : 0;
}

/* A near talker is noticed only some way into the first word, so the means then go back to before it. */
static void follow_erle(Metrics *metrics, FarPowers hop, bool far_talks, bool near_talks) {
    FarPowers *far = metrics->far;
    if (near_talks) far[0] = far[1] = far[2];
    if (near_talks || !far_talks) return;
    far[0] = (FarPowers){toward(far[0].mic, hop.mic, ERLE_SHARE), toward(far[0].linear, hop.linear, ERLE_SHARE),
                         toward(far[0].out, hop.out, ERLE_SHARE)};
    if (++metrics->far_hops < hops_in(NOTICING_S)) return;
    metrics->far_hops = 0;
    far[2] = far[1];
    far[1] = far[0];
}

void metrics_update(Metrics *metrics, const EchoState *state, const BandGroup *mic, const BandGroup *linear,
                    const BandGroup *out, bool suppressed) {
    const AlignedReference *reference = state->reference;
    const FilterSums *sums = &state->filter->sums;
    FarPowers hop = {sums->mic_power, filter_bank_power(reference->bank, linear),
                     filter_bank_power(reference->bank, out)};
    metrics->ref = toward(metrics->ref, reference->power, LEVEL_SHARE);
    metrics->mic = toward(metrics->mic, hop.mic, LEVEL_SHARE);
    metrics->out = toward(metrics->out, hop.out, LEVEL_SHARE);
    metrics->echo = toward(metrics->echo, sums->echo_power, LEVEL_SHARE);
    metrics->near = toward(metrics->near, near_power(state, hop.out, suppressed), SYLLABLE_SHARE);
    float noise = noise_floor_update(&metrics->noise, hop.mic, hop.linear);
    leak_detector_update(&metrics->leak, state->far, mic, out);

    bool far = reference->activity > FAR_ACTIVITY && metrics->ref > INAUDIBLE_POWER, leaks = metrics->leak.heard;
    bool near = metrics->near > NEAR_OVER_NOISE * noise + NEAR_OVER_ECHO * metrics->echo + INAUDIBLE_POWER && !leaks;
    metrics->near_speech = toward(metrics->near_speech, near, near ? SYLLABLE_SHARE : LEVEL_SHARE);
    metrics->double_talk_hops = far && near ? hops_in(DOUBLE_TALK_HOLD_S) : maxi(metrics->double_talk_hops - 1, 0);
    bool has_path = state->phase == UE_CONVERGING || state->phase == UE_CONVERGED;
    follow_erle(metrics, hop, far || leaks, metrics->double_talk_hops && has_path);
}

void metrics_report(const Metrics *metrics, const EchoState *state, int sample_rate, UeStats *stats) {
    *stats = (UeStats){.erle_db = decibels(metrics->far->mic) - decibels(metrics->far->out),
                       .linear_erle_db = decibels(metrics->far->mic) - decibels(metrics->far->linear),
                       .drift_ppm = (float)(state->drift.drift * 1e6),
                       .mic_dbfs = decibels(metrics->mic),
                       .ref_dbfs = decibels(metrics->ref),
                       .out_dbfs = decibels(metrics->out),
                       .near_speech = metrics->near_speech,
                       .double_talk = metrics->double_talk_hops > 0,
                       .converged = state->phase == UE_CONVERGED,
                       .phase = state->phase};
    memcpy(stats->event_counts, state->event_counts, sizeof stats->event_counts);
    int strongest_frames =
        (state->filter->plan->arrivals.strongest_tap + state->filter->peak_offset) * state->reference->bank->hop;
    if (echo_state_has_delay(state))
        stats->delay_ms = (float)((state->reference->delay_frames + strongest_frames) * 1000 / sample_rate);
}
