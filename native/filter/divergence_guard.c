#include "filter/divergence_guard.h"

/* Shares of a hop. */
static const float SLOW_SHARE = 0.1f;
static const float QUICK_SHARE = 1;
/* 6 dB. */
static const float BURST_OVER_MIC = 4;
static const float BURST_KEEP = 0.5f;
/* Samples have no latency to hide a burst in, so it is faded out from 2 dB above the microphone on. */
static const float SAMPLE_BURST_OVER_MIC = 1.6f;

void guard_samples(SampleGuard *guard, const float *mic, float *error, int frames, int hop) {
    float slow = SLOW_SHARE / (float)hop, quick = QUICK_SHARE / (float)hop;
    for (int n = 0; n < frames; n++) {
        float estimate = mic[n] - error[n];
        guard->scale = toward(guard->scale, squared(estimate) + squared(error[n]), quick);
        float weight = 1 / (guard->scale + SILENT_POWER);
        guard->cross = toward(guard->cross, mic[n] * estimate * weight, slow);
        guard->estimate = toward(guard->estimate, squared(estimate) * weight, slow);
        estimate *= clampf(GUARD_SLACK * guard->cross / (guard->estimate + SILENT_POWER), 0, 1);

        guard->mic_power = toward(guard->mic_power, squared(mic[n]), quick);
        guard->out_power = toward(guard->out_power, squared(mic[n] - estimate), quick);
        float allowed = minf(SAMPLE_BURST_OVER_MIC * guard->mic_power / (guard->out_power + SILENT_POWER), 1);
        error[n] = mic[n] - estimate * squared(allowed);
    }
}

void guard_heed_burst(BandGuard *guards, float error_power, float mic_power, int groups) {
    if (error_power <= BURST_OVER_MIC * mic_power) return;
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) guards[group].cross[band] *= BURST_KEEP;
}
