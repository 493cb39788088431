/* The whole chain, a hop at a time. The public functions of unecho.h are in canceller.c and framing.c. */
#pragma once

#include "align/reference_feed.h"
#include "auto/saturation.h"
#include "chain/microphone.h"

struct UeCanceller {
    Arena arena;
    UeConfig config;
    FilterBank bank;
    ReferenceFeed feed;
    Aligner aligner;
    AlignedReference reference;
    Saturation saturation;
    Microphone mics[UE_MAX_CHANNELS];
    float mic_loudness[UE_MAX_CHANNELS];
    int leading_mic; /* the one that the alignment and the metrics follow */
    Metrics metrics;
    int filled_frames; /* of the current hop */
    float *mic_floats; /* a hop each, for input of other formats */
    float *ref_floats;
};

void canceller_finish_hop(UeCanceller *canceller);
