/* The whole chain, a hop at a time. The public functions of unecho.h are in canceller.c, framing.c and room.c. */
#pragma once

#include "chain/problems.h"
#include "chain/rumble_switch.h"
#include "filter/saturation.h"
#include "reference/feed.h"

struct UeCanceller {
    Arena arena;
    UeConfig config;
    FilterBank bank;
    ReferenceFeed feed;
    RumbleSwitch rumble;
    Aligner aligner;
    AlignedReference reference;
    Saturation saturation;
    Microphone mics[UE_MAX_CHANNELS];
    float mic_loudness[UE_MAX_CHANNELS];
    int leading_mic; /* the one that the alignment and the metrics follow */
    Metrics metrics;
    Problems problems;
    _Atomic float noise_reduction; /* these two replace the configuration's */
    atomic_bool gain_control;
    int filled_frames; /* of the current hop */
    float *mic_floats; /* a hop each, for input of other formats */
    float *ref_floats;
};

void canceller_finish_hop(UeCanceller *canceller);
