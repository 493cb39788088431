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
static const float MIN_ERROR_SHARE = 1e-3f;

void features_init(FeatureTracker *tracker, Arena *arena) { harmonics_init(&tracker->harmonics, arena); }

static float follow_level(float level, float power) {
    return maxf(power > level ? toward(level, power, LEVEL_RISE) : level * LEVEL_KEEP, LOWEST_LEVEL);
}

static void gather_newest_ref(FeatureTracker *tracker, const FarEnd *far) {
    enum { WIDTH = LOW_BANDS / NEWEST_REF_BANDS };
    float total = 0, *cues = tracker->features.cues;
    for (int cue = 0; cue < NEWEST_REF_BANDS; cue++) {
        cues[cue] = 0;
        for (int n = 0; n < WIDTH; n++) cues[cue] += far->band_powers[cue * WIDTH + n];
        total += cues[cue];
    }
    cues[CUE_LINGERING_REF] = tracker->lingering_newest_ref =
        maxf(tracker->lingering_newest_ref * NEWEST_REF_KEEP, total);
    tracker->ref_level = follow_level(tracker->ref_level, total);
    for (int cue = 0; cue < CUES; cue++)
        cues[cue] = cue <= CUE_LINGERING_REF ? cues[cue] / tracker->ref_level + FAINTEST_SHARE : 1;
}

/* The cue becomes a logarithm along with the reference's. */
static void gather_levels(FeatureTracker *tracker, const FilterReport *filter) {
    tracker->mic_level = follow_level(tracker->mic_level, filter->sums.mic_power);
    tracker->features.cues[CUE_LINEAR_ERLE] = TYPICAL_BAND_SHARE * maxf(filter->error_share, MIN_ERROR_SHARE);
}

static void describe_state(FeatureTracker *tracker, const LinearHop *hop) {
    const EchoState *state = hop->state;
    float *cues = tracker->features.cues;
    cues[CUE_FOUND] = echo_state_has_delay(state);
    cues[CUE_TRUSTED] = echo_state_has_delay(state) && state->filter->checkpoint->arrivals.count;
    cues[CUE_LOST] = minf(state->recovery_s, 1);
    cues[CUE_MATCH] = clampf(state->match.share, -1, 2);
    /* A room from a file may be the wrong one. */
    cues[CUE_DOUBT] = maxf(state->filter->reset, state->validation.remaining_s);
    cues[CUE_UNANSWERED] = minf(state->unanswered_s, 2);
    cues[CUE_CLIPPED] = hop->clipped;
    cues[CUE_SPARE] = 0;
    cues[CUE_SINGER] = tonal_double_talk_is_heard(&state->tonal_double_talk);
    cues[CUE_RETURN] = state->onset;
}

void features_update(FeatureTracker *tracker, const SuppressKernels *kernels, const LinearHop *hop) {
    distortion_update(&tracker->distortion, hop->state);
    kernels->measure_powers(tracker, hop);
    gather_newest_ref(tracker, hop->state->far);
    gather_levels(tracker, hop->state->filter);
    kernels->compare_powers(tracker);
    describe_state(tracker, hop);
    tracker->frame_hops = tracker->frame_hops % FRAME_HOPS + 1;
    kernels->add_to_frame(tracker, hop);
}
