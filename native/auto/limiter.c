#include "auto/limiter.h"

/* Shares of a hop. */
static const float SLOW_SHARE = 0.1f;
static const float QUICK_SHARE = 1;
/* 6 dB. */
static const float BURST_OVER_MIC = 4;
static const float BURST_KEEP = 0.5f;
/* Samples have no latency to hide a burst in, so it is faded out from 2 dB above the microphone on. */
static const float SAMPLE_BURST_OVER_MIC = 1.6f;

void limit_samples(SampleLimiter *limiter, const float *mic, float *error, int frames, int hop) {
    float slow = SLOW_SHARE / (float)hop, quick = QUICK_SHARE / (float)hop;
    for (int n = 0; n < frames; n++) {
        float estimate = mic[n] - error[n];
        limiter->scale = toward(limiter->scale, squared(estimate) + squared(error[n]), quick);
        float weight = 1 / (limiter->scale + SILENT_POWER);
        limiter->cross = toward(limiter->cross, mic[n] * estimate * weight, slow);
        limiter->estimate = toward(limiter->estimate, squared(estimate) * weight, slow);
        estimate *= clampf(LIMITER_SLACK * limiter->cross / (limiter->estimate + SILENT_POWER), 0, 1);

        limiter->mic_power = toward(limiter->mic_power, squared(mic[n]), quick);
        limiter->out_power = toward(limiter->out_power, squared(mic[n] - estimate), quick);
        float allowed = minf(SAMPLE_BURST_OVER_MIC * limiter->mic_power / (limiter->out_power + SILENT_POWER), 1);
        error[n] = mic[n] - estimate * squared(allowed);
    }
}

void limiter_heed_burst(BandLimiter *limiters, float error_power, float mic_power, int groups) {
    if (error_power <= BURST_OVER_MIC * mic_power) return;
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) limiters[group].cross[band] *= BURST_KEEP;
}
