/* The reference as the filters see it: delayed to just before its echo, in subbands, with its history.
 *
 * A subband filter needs taps before the direct sound, and for an echo that comes within a few hops they lie in the
 * future. The reference that is yet to come then counts as silence. That is exact, since it has no part in the present
 * echo, whatever it will be. The newest hops of the history are revised as it arrives.
 *
 * While all loudspeakers play the same, one channel stands for them. It has the power of all together, so no level that
 * has been measured changes when they part. */
#pragma once

#include "bank/filter_bank.h"
#include "base/history.h"
#include "filter/tap_plan.h"
#include "unecho.h"

enum { MAX_REVISED_HOPS = 5 };

/* Speech and oversampling make each value much like the one before, which slows a filter down. So the filters adapt
 * along the news alone: each value less what the one before predicts of it. */
typedef struct {
    _Alignas(GROUP_BYTES) BandGroup predictor;
    BandGroup lagged;     /* running sum of each value times the conjugate of the one before */
    GroupValues power;    /* running sum of the power, over the same time */
    GroupValues envelope; /* the power, lingering as an echo would */
    History channels[UE_MAX_CHANNELS];
    History news[UE_MAX_CHANNELS]; /* of RoughGroup, which is enough for a direction */
    int empty_hops;                /* for how long these bands have held nothing */
} ReferenceGroup;

typedef struct AlignedReference {
    const struct FilterKernels *kernels;
    const FilterBank *bank;
    int channels;
    float copies;   /* the loudspeakers that each channel stands for */
    int usual_taps; /* as `tail_ms` asks for */
    TapPlan plan;
    ReferenceGroup *groups;
    Span spans[UE_MAX_CHANNELS];
    BandGroup *spectra[UE_MAX_CHANNELS];
    float power;         /* of the last hop, over all bands and channels */
    float envelope;      /* likewise */
    double envelope_sum; /* these two weigh time by loudness, so that pauses do not count */
    double envelope_square_sum;
    float usual_power;
    float activity; /* 0 in a pause, 1 at the usual loudness */
    float novelty;  /* 1 when the reference first sounds, or sounds far louder than ever; 0 a moment later */
} AlignedReference;

static inline bool aligned_reference_is_joint(const AlignedReference *reference) { return reference->copies > 1; }

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, int channels, int taps,
                            int lead_taps, int lags);
/* One, or one for each loudspeaker. The history then has to be rebuilt. */
void aligned_reference_set_channels(AlignedReference *reference, int channels);
/* Where the samples go: the current hop's at age 0, and before them those of the hops that are revised. */
float *aligned_reference_hop(const AlignedReference *reference, int channel, int age);
void aligned_reference_finish_hop(AlignedReference *reference, int revised_hops);
/* Lengthens the histories if the plan has outgrown them. If so, it returns true, and they have to be rebuilt. */
bool aligned_reference_cover_plan(AlignedReference *reference);
/* To rebuild the history, fill in and replay so many hops, oldest first. */
int aligned_reference_memory_hops(const AlignedReference *reference);
void aligned_reference_replay_hop(AlignedReference *reference, int revised_hops);
