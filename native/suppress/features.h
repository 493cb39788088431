/* What the suppressors know of one hop: how the error compares with everything that might explain it.
 *
 * Most features are logarithms of ratios, so that the level of neither signal matters. */
#pragma once

#include "suppress/distortion.h"
#include "suppress/harmonics.h"
#include "suppress/pools.h"

enum { FRAME_HOPS = UE_FRAME_HOPS, NEWEST_REF_BANDS = 4 };

/* Keeps the logarithms near 1, where a network learns best. */
#define FEATURE_PER_NEPER 0.25f
/* A typical band lies 35 dB below the signal's level, and that is put at zero. */
#define TYPICAL_BAND_NEPERS (-8.0f)
#define TYPICAL_BAND_SHARE 3.35e-4f

typedef enum {
    FEATURE_ERROR, /* over the microphone's usual level */
    FEATURE_MIC,   /* this and the next six: over the error */
    FEATURE_ECHO,  /* as estimated */
    FEATURE_LINGERING_ECHO,
    FEATURE_RESIDUAL, /* as the filter's covariance and the path's distortion predict it */
    FEATURE_LEAK,     /* the residual as the reference's past leak into the error predicts it */
    FEATURE_BACKGROUND,
    FEATURE_RECENT_ERROR,
    FEATURE_REF,            /* over its usual level */
    FEATURE_COMODULATION,   /* how much the error's level rises and falls with the reference's */
    FEATURE_COHERENCE,      /* of the error with the estimated echo */
    FEATURE_FAST_ADVANTAGE, /* the slow filter's error over the fast one's */
    BAND_FEATURES
} BandFeature;

typedef enum {
    CUE_NEWEST_REF, /* NEWEST_REF_BANDS of them, before any delay: the warning of an echo that has jumped forward */
    CUE_LINGERING_REF = NEWEST_REF_BANDS,
    CUE_FOUND,
    CUE_TRUSTED,
    CUE_LOST,
    CUE_MATCH,
    CUE_DOUBT,
    CUE_UNANSWERED,
    CUE_CLIPPED,
    CUE_SINGER,
    CUE_RETURN, /* of an echo after a mute, fading */
    CUE_LINEAR_ERLE,
    CUE_SPARE, /* always 0: it fills the vector */
    CUES
} Cue;

typedef struct {
    PooledValues bands[BAND_FEATURES];
    float cues[CUES];
} Features;

typedef struct {
    Features mean; /* over the frame's hops */
    HarmonicFeatures harmonics;
} FrameFeatures;

enum { FEATURE_COUNT = BAND_FEATURES * POOLS + CUES };
_Static_assert(BAND_FEATURES == UE_BAND_FEATURES && CUES == UE_CUES, "unecho_probe.h is out of date");

/* One hop of one microphone, after the linear stage. */
typedef struct {
    const BandGroup *mic;
    const BandGroup *raw_error; /* before the divergence guard */
    const BandGroup *error;
    const float *background; /* by band */
    const EchoState *state;
    bool clipped;
} LinearHop;

typedef enum {
    POWER_ERROR,
    POWER_MIC,
    POWER_ECHO,
    POWER_RESIDUAL,
    POWER_BACKGROUND,
    POWER_REF,
    POWER_FAST_ERROR,
    POWER_SLOW_ERROR,
    POWER_COHERENT, /* the part of the next one that the estimated echo explains */
    POWER_RAW_ERROR,
    POWER_KINDS
} PowerKind;

typedef struct {
    BandGroup cross;
    GroupValues error, echo;
} CoherenceSums;

typedef struct FeatureTracker {
    _Alignas(GROUP_BYTES) Features features;
    FrameFeatures frame; /* complete in the hop that ends it */
    Harmonics harmonics;
    Distortion distortion;
    PooledValues pooled[POWER_KINDS];
    CoherenceSums coherence[POOLED_GROUPS];
    PooledValues lingering_echo, lingering_ref, recent_error, loud_ref;
    PooledValues log_leak;
    PooledValues mean_log_error, mean_log_ref, error_variance, ref_variance, covariance;
    float mic_level, ref_level, lingering_newest_ref;
    int frame_hops;
} FeatureTracker;

static inline bool features_end_frame(const FeatureTracker *tracker) { return tracker->frame_hops == FRAME_HOPS; }

struct SuppressKernels;
/* The tracker starts as zeros. */
void features_init(FeatureTracker *tracker, Arena *arena);
void features_update(FeatureTracker *tracker, const struct SuppressKernels *kernels, const LinearHop *hop);
