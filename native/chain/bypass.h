/* With no echo to remove, the output fades into the microphone as it came, bit for bit and as late as the chain's. */
#pragma once

#include "bank/filter_bank.h"

typedef struct {
    float *hops; /* the microphone's last LATENCY_HOPS and the current one, in a ring */
    int hop_frames;
    int newest;
    float engagement; /* the chain's share of the output at the end of the current hop */
    float engagement_before;
} Bypass;

void bypass_init(Bypass *bypass, Arena *arena, int hop_frames);
/* Where the current hop's samples go. */
float *bypass_newest_hop(const Bypass *bypass);
/* Writes `frames` of the output, `stride` apart, from `offset` frames into the hop on. `chain` is the whole hop. */
void bypass_mix(const Bypass *bypass, const float *chain, float *out, int stride, int offset, int frames);
void bypass_finish_hop(Bypass *bypass, bool echo_expected);
/* Without a fade, for an echo that has already begun. */
void bypass_engage(Bypass *bypass);
