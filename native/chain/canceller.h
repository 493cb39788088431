/* The whole chain, a hop at a time. The public functions of unecho.h are in canceller.c, framing.c and room.c. */
#pragma once

#include "chain/microphone.h"

struct UeCanceller {
    SharedStages shared;
    Arena arena;
    UeConfig config;
    Microphone *mics;
    _Atomic float noise_reduction; /* these two replace the configuration's */
    atomic_bool gain_control;
    int filled_frames; /* of the current hop */
    float *mic_floats; /* a hop each, for input of other formats */
    float *ref_floats;
};

void canceller_finish_hop(UeCanceller *canceller);
