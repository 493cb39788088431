/* Samples on their way into and out of the chain. */
#pragma once

#include "unecho.h"

/* Copies every `stride`th sample. What is not finite becomes silence, so that it can spoil no state. */
void take_channel(const float *interleaved, int stride, float *samples, int frames);
void put_channel(const float *samples, float *interleaved, int stride, int frames);

void samples_to_floats(const void *samples, UeSampleFormat format, size_t first, float *floats, int count);
void samples_from_floats(const float *floats, void *samples, UeSampleFormat format, size_t first, int count);
