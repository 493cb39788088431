/* Views into the chain, for training the network and for tests. Spectra are `[hop][band]` complex values. */
#pragma once

#include "unecho.h"

#define UE_POOLS 32
#define UE_BAND_FEATURES 12
#define UE_CUES 16
#define UE_HARMONIC_FEATURES 16
#define UE_FRAME_HOPS 4
#define UE_DEEP_TAPS 6

int ue_probe_hop_frames(int sample_rate);
/* The first band of a pool. That of UE_POOLS is the end of the last. */
int ue_probe_pool_start(int pool);
/* Processes whole hops of one microphone with a suppressor, and keeps what it was given: the features of each hop
 * and of each frame, and the spectra. Returns how many hops went by before the high-pass set in. */
size_t ue_probe_suppressor_inputs(UeCanceller *canceller, const float *mic, const float *ref, size_t hops,
                                  float *features, float *frames, float *spectra);
/* False if memory runs out. */
bool ue_probe_spectra(int sample_rate, const float *samples, size_t hops, size_t unfiltered_hops, float *spectra);
/* From a cold start, the decisions of each hop, as suppress/network/network.h lays them out. */
void ue_probe_network(const UeNetwork *network, const float *features, const float *frames, size_t hops,
                      float *decisions);
