#include "suppress/features.h"

#include "suppress/kernels.h"

enum { PAIRS = 8, FOURS = 8, FIRST_PAIRED = GROUP_BANDS, FIRST_IN_FOURS = 2 * GROUP_BANDS };

/* A level is a peak that rises within a syllable and falls by 0.5 dB a second. */
static const float LEVEL_RISE = 0.1f;
static const float LEVEL_KEEP = 0.99954f;
/* -65 dBFS. Anything softer is not speech, and is not made to look like it. */
static const float LOWEST_LEVEL = 3e-7f;
/* 20 dB a second: an echo may come up to a second late. */
static const float NEWEST_REF_KEEP = 0.982f;
/* -26 dB. */
static const float CONVERGED_LEAK_NEPERS = -6;
static const float FAINTEST_SHARE = 1e-8f;

static void pool(const float *restrict bands, float *restrict pooled) {
    for (int n = 0; n < FIRST_PAIRED; n++) pooled[n] = bands[n];
    const float *pairs = bands + FIRST_PAIRED, *fours = bands + FIRST_IN_FOURS;
    for (int n = 0; n < PAIRS; n++) pooled[FIRST_PAIRED + n] = pairs[2 * n] + pairs[2 * n + 1];
    for (int n = 0; n < FOURS; n++)
        pooled[FIRST_PAIRED + PAIRS + n] = (fours[4 * n] + fours[4 * n + 1]) + (fours[4 * n + 2] + fours[4 * n + 3]);
}

void features_spread(const PooledValues pooled, float *bands) {
    for (int n = 0; n < FIRST_PAIRED; n++) bands[n] = pooled[n];
    for (int n = 0; n < 2 * PAIRS; n++) bands[FIRST_PAIRED + n] = pooled[FIRST_PAIRED + n / 2];
    for (int n = 0; n < 4 * FOURS; n++) bands[FIRST_IN_FOURS + n] = pooled[FIRST_PAIRED + PAIRS + n / 4];
}

static float follow_level(float level, float power) {
    return maxf(power > level ? toward(level, power, LEVEL_RISE) : level * LEVEL_KEEP, LOWEST_LEVEL);
}

static void gather_newest_ref(FeatureTracker *tracker, const Aligner *aligner) {
    enum { WIDTH = SEARCH_GROUPS * GROUP_BANDS / NEWEST_REF_BANDS };
    float bands[SEARCH_GROUPS * GROUP_BANDS] = {0}, total = 0, *cues = tracker->features.cues;
    for (int channel = 0; channel < aligner->line->channels; channel++)
        for (int group = 0; group < SEARCH_GROUPS; group++)
            for (int band = 0; band < GROUP_BANDS; band++)
                bands[group * GROUP_BANDS + band] +=
                    band_power(&aligner->newest[channel * SEARCH_GROUPS + group], band);
    for (int cue = 0; cue < NEWEST_REF_BANDS; cue++) {
        cues[cue] = 0;
        for (int n = 0; n < WIDTH; n++) cues[cue] += bands[cue * WIDTH + n];
        total += cues[cue];
    }
    cues[CUE_LINGERING_REF] = tracker->lingering_newest_ref =
        maxf(tracker->lingering_newest_ref * NEWEST_REF_KEEP, total);
    tracker->ref_level = follow_level(tracker->ref_level, total);
    for (int cue = 0; cue < CUES; cue++)
        cues[cue] = cue <= CUE_LINGERING_REF ? cues[cue] / tracker->ref_level + FAINTEST_SHARE : 1;
}

static void describe_alignment(float *cues, const LinearHop *hop) {
    const Aligner *aligner = hop->aligner;
    cues[CUE_FOUND] = aligner->found;
    cues[CUE_TRUSTED] = aligner->trusted;
    cues[CUE_LOST] = minf((float)aligner->match.lost_hops * HOP_S, 1);
    cues[CUE_MATCH] = clampf(echo_match_share(&aligner->match), -1, 2);
    cues[CUE_DOUBT] = maxf(hop->filter->doubt, hop->filter->novelty);
    cues[CUE_UNANSWERED] = minf(aligner->unanswered_s, 2);
    cues[CUE_CLIPPED] = hop->clipped;
}

void features_expect_cancelling(FeatureTracker *tracker) {
    for (int band = 0; band < POOLED_BANDS; band++)
        tracker->log_leak[band] = minf(tracker->log_leak[band], CONVERGED_LEAK_NEPERS);
}

void features_update(FeatureTracker *tracker, const SuppressKernels *kernels, const LinearHop *hop) {
    kernels->measure_powers(tracker, hop);
    for (int kind = 0; kind < POWER_KINDS; kind++) pool(tracker->powers[kind], tracker->pooled[kind]);
    tracker->mic_level = follow_level(tracker->mic_level, hop->filter->sums.mic_power);
    gather_newest_ref(tracker, hop->aligner);
    kernels->compare_powers(tracker);
    describe_alignment(tracker->features.cues, hop);
}
