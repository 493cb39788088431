/* The reference as the filters see it: delayed to just before its echo, in subbands, with its history. */
#pragma once

#include "bank/filter_bank.h"
#include "base/history.h"
#include "unecho.h"

/* Speech and oversampling make each value much like the one before, which slows a filter down. So the filters adapt
 * along the news alone: each value less what the one before predicts of it. */
typedef struct {
    _Alignas(GROUP_BYTES) BandGroup predictor;
    BandGroup lagged;     /* running sum of each value times the conjugate of the one before */
    GroupValues power;    /* running sum of the power, over the same time */
    GroupValues envelope; /* the power, lingering as an echo would */
    History channels[UE_MAX_CHANNELS];
    History news[UE_MAX_CHANNELS];
    int taps;
} ReferenceGroup;

typedef struct AlignedReference {
    const struct AutoKernels *kernels;
    const FilterBank *bank;
    int channels;
    int taps; /* of the longest group */
    ReferenceGroup *groups;
    float *spans[UE_MAX_CHANNELS];
    BandGroup *spectra[UE_MAX_CHANNELS];
    float power;         /* of the last hop, over all bands and channels */
    float envelope;      /* likewise */
    double envelope_sum; /* these two weigh time by loudness, so that pauses do not count */
    double envelope_square_sum;
    float usual_power;
    float activity; /* 0 in a pause, 1 at the usual loudness */
    float novelty;  /* 1 when the reference first sounds, or sounds far louder than ever; 0 a moment later */
} AlignedReference;

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, int channels, int taps);
/* Where the current hop's samples go. */
float *aligned_reference_hop(const AlignedReference *reference, int channel);
void aligned_reference_finish_hop(AlignedReference *reference);
/* To rebuild the history for another delay, fill in and replay so many hops, oldest first. */
int aligned_reference_memory_hops(const AlignedReference *reference);
void aligned_reference_replay_hop(AlignedReference *reference);
