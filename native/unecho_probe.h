/* Views into the chain, for training the network and for tests. Spectra are `[hop][band]` complex values. */
#pragma once

#include "unecho.h"

#define UE_POOLED_BANDS 32
#define UE_FEATURE_COUNT 400

int ue_probe_hop_frames(int sample_rate);
/* Processes whole hops of one microphone with a suppressor, and keeps what it was given: features and spectra. */
void ue_probe_suppressor_inputs(UeCanceller *canceller, const float *mic, const float *ref, size_t hops,
                                float *features, float *spectra);
/* False if memory runs out. */
bool ue_probe_spectra(int sample_rate, const float *samples, size_t hops, float *spectra);
/* From a cold start, `[hop][pooled band]` logits for `[hop][feature]` features. */
void ue_probe_network(const UeNetwork *network, const float *features, size_t hops, float *logits);
