#include "suppress/features.h"

#include "suppress/kernels.h"

/* A level is a peak that rises within a syllable and falls by 0.5 dB a second. */
static const float LEVEL_RISE = 0.1f;
static const float LEVEL_KEEP = 0.99954f;
/* -65 dBFS. Anything softer is not speech, and is not made to look like it. */
static const float LOWEST_LEVEL = 3e-7f;
/* 20 dB a second: an echo may come up to a second late. */
static const float NEWEST_REF_KEEP = 0.982f;
static const float FAINTEST_SHARE = 1e-8f;
/* Fades within half a second. */
static const float RETURN_KEEP = 0.98f;
static const float MIN_ERROR_SHARE = 1e-3f;

void features_init(FeatureTracker *tracker, Arena *arena) { harmonics_init(&tracker->harmonics, arena); }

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

/* The cue becomes a logarithm along with the reference's. */
static void gather_levels(FeatureTracker *tracker, const AutoFilter *filter) {
    float *cues = tracker->features.cues;
    float error_share = (filter->shared_error + SILENT_ENVELOPE) / (filter->shared_mic + SILENT_ENVELOPE);
    tracker->mic_level = follow_level(tracker->mic_level, filter->sums.mic_power);
    cues[CUE_LINEAR_ERLE] = TYPICAL_BAND_SHARE * maxf(error_share, MIN_ERROR_SHARE);
}

static void describe_alignment(FeatureTracker *tracker, const LinearHop *hop) {
    const Aligner *aligner = hop->aligner;
    float *cues = tracker->features.cues;
    cues[CUE_FOUND] = aligner->found;
    cues[CUE_TRUSTED] = aligner->trusted;
    cues[CUE_LOST] = minf((float)aligner->match.lost_hops * HOP_S, 1);
    cues[CUE_MATCH] = clampf(echo_match_share(&aligner->match), -1, 2);
    float unproven = minf(hop->filter->validation.remaining_s, 1); /* a room from a file may be the wrong one */
    cues[CUE_DOUBT] = maxf(maxf(hop->filter->doubt, hop->filter->novelty), unproven);
    cues[CUE_UNANSWERED] = minf(aligner->unanswered_s, 2);
    cues[CUE_CLIPPED] = hop->clipped;
    cues[CUE_SPARE] = 0;
    cues[CUE_SINGER] = tonal_double_talk_is_heard(&hop->filter->singer);
    cues[CUE_RETURN] = tracker->echo_return =
        maxf(RETURN_KEEP * tracker->echo_return, (float)hop->filter->echo_return / RETURN_LIKELY);
}

void features_update(FeatureTracker *tracker, const SuppressKernels *kernels, const LinearHop *hop) {
    kernels->measure_powers(tracker, hop);
    gather_newest_ref(tracker, hop->aligner);
    gather_levels(tracker, hop->filter);
    kernels->compare_powers(tracker);
    describe_alignment(tracker, hop);
    tracker->frame_hops = tracker->frame_hops % FRAME_HOPS + 1;
    kernels->add_to_frame(tracker, hop);
}
