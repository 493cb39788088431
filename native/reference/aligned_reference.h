/* The reference as one microphone's filters see it: delayed to just before its echo, in subbands, with its history.
 *
 * A subband filter needs taps before the direct sound, and for an echo that comes within a few hops they lie in the
 * future. The reference that is yet to come then counts as silence. That is exact, since it has no part in the present
 * echo, whatever it will be. The newest hops of the history are revised as it arrives.
 *
 * While all loudspeakers play the same, one joint channel stands for them. It has the power of all together, so no
 * level that has been measured changes when they part. */
#pragma once

#include "base/history.h"
#include "reference/feed.h"

/* Speech and oversampling make each value much like the one before, which slows a filter down. So the filters adapt
 * along a whitened history: each value less what the one before predicts of it. */
typedef struct {
    _Alignas(GROUP_BYTES) BandGroup predictor;
    BandGroup lagged;     /* running sum of each value times the conjugate of the one before */
    GroupValues power;    /* running sum of the power, over the same time */
    GroupValues envelope; /* the power, lingering as an echo would */
    History channels[UE_MAX_CHANNELS];
    History white[UE_MAX_CHANNELS]; /* of RoughGroup, which is enough for a direction */
    int capacity_hops;
    int empty_hops; /* for how long these bands have held nothing */
} ReferenceGroup;

typedef struct {
    const FilterBank *bank;
    ReferenceFeed *feed;
    double delay_frames;
    int min_delay_frames, max_delay_frames;
    int revised_hops; /* before the newest, that are read in part from the future */
    float saturation; /* the strength of the loudspeaker's curve: see filter/saturation.h */
    int speakers;
    int channels; /* one for each loudspeaker, or the joint one */
    float copies; /* the loudspeakers that each channel stands for */
    /* A paper's rule takes each sample of each loudspeaker once: no look-ahead then, and no joint channel. */
    bool serves_rule;
    bool stale; /* the history has to be rebuilt */
    ReferenceGroup *groups;
    Span spans[UE_MAX_CHANNELS];
    BandGroup *spectra[UE_MAX_CHANNELS];
    float power, envelope;                    /* of the last hop, over all bands and channels */
    double envelope_sum, envelope_square_sum; /* these weigh time by loudness, so that pauses do not count */
    float usual_power;
    float activity; /* 0 in a pause, 1 at the usual loudness */
    float novelty;  /* 1 when the reference first sounds, or sounds far louder than ever; 0 a moment later */
} AlignedReference;

static inline bool aligned_reference_is_joint(const AlignedReference *reference) { return reference->copies > 1; }
/* By how many hops the filter's first tap trails the newest reference. */
static inline int aligned_reference_lag(const AlignedReference *reference) {
    return (int)lround(reference->delay_frames / reference->bank->hop);
}
/* Whether this delay is too near the shortest to be set to a fraction of a sample. */
static inline bool aligned_reference_rounds(const AlignedReference *reference, double delay_frames) {
    return delay_frames < reference->min_delay_frames + MIN_FRACTIONAL_DELAY_FRAMES;
}

void aligned_reference_init(AlignedReference *reference, Arena *arena, const FilterBank *bank, ReferenceFeed *feed,
                            int lags, bool serves_rule);
/* Takes the memory for a group that will never have more than so many taps. */
void aligned_reference_reserve(AlignedReference *reference, Arena *arena, int group, int taps);
/* Reads the `frames` that the feed has just taken in, which lie `offset` frames into the hop. */
void aligned_reference_read(AlignedReference *reference, int offset, int frames);
void aligned_reference_finish_hop(AlignedReference *reference);

/* The next three are for the time between hops, and the last of them has to come last. */
void aligned_reference_cover(AlignedReference *reference, int group, int taps);
/* True if it has gone from a channel for each loudspeaker to the joint one, or back. */
bool aligned_reference_switch_channels(AlignedReference *reference);
/* If the delay `jumps`, the history is rebuilt as if it had always been the new one. */
void aligned_reference_set_delay(AlignedReference *reference, double delay_frames, bool jumps);
