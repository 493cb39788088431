#include "chain/limiter.h"

void limit_samples(SampleLimiter *limiter, const float *mic, float *error, int frames, int hop) {
    float share = 0.1f / (float)hop;
    for (int n = 0; n < frames; n++) {
        float estimate = mic[n] - error[n];
        limiter->scale = toward(limiter->scale, squared(estimate) + squared(error[n]), 10 * share);
        float weight = 1 / (limiter->scale + SILENT_POWER);
        limiter->cross = toward(limiter->cross, mic[n] * estimate * weight, share);
        limiter->estimate = toward(limiter->estimate, squared(estimate) * weight, share);
        error[n] = mic[n] - estimate * clampf(1.6f * limiter->cross / (limiter->estimate + SILENT_POWER), 0, 1);
    }
}

void distrust_estimate(BandLimiter *limiters, int groups) {
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) limiters[group].cross[band] *= 0.5f;
}
