#include "rules/sample_guard.h"

#include "base/spectrum.h"

/* Shares of a hop. */
static const float SLOW_SHARE = 0.1f;
static const float QUICK_SHARE = 1;
/* Up to twice the least-squares share can be subtracted before the output is louder than the microphone. */
static const float SLACK = 1.5f;
/* Samples have no latency to hide a burst in, so it is faded out from 2 dB above the microphone on. */
static const float BURST_OVER_MIC = 1.6f;

void guard_samples(SampleGuard *guard, const float *mic, float *error, int frames, int hop) {
    float slow = SLOW_SHARE / (float)hop, quick = QUICK_SHARE / (float)hop;
    for (int n = 0; n < frames; n++) {
        float estimate = mic[n] - error[n];
        guard->scale = toward(guard->scale, squared(estimate) + squared(error[n]), quick);
        float weight = 1 / (guard->scale + SILENT_POWER);
        guard->cross = toward(guard->cross, mic[n] * estimate * weight, slow);
        guard->estimate = toward(guard->estimate, squared(estimate) * weight, slow);
        estimate *= clampf(SLACK * guard->cross / (guard->estimate + SILENT_POWER), 0, 1);

        guard->mic_power = toward(guard->mic_power, squared(mic[n]), quick);
        guard->out_power = toward(guard->out_power, squared(mic[n] - estimate), quick);
        float allowed = minf(BURST_OVER_MIC * guard->mic_power / (guard->out_power + SILENT_POWER), 1);
        error[n] = mic[n] - estimate * squared(allowed);
    }
}
