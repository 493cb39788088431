/* A subband rule between the analysis and the synthesis of Makino and Haneda's bank: samples in, samples out. */
#pragma once

#include "rules/subband.h"

typedef struct Banked Banked;

/* `taps` is the length of the path in samples. NULL if memory runs out. */
Banked *banked_create(Arena *arena, const UeRuleConfig *config, int taps);
int banked_latency_frames(const Banked *banked);
void banked_process(Banked *banked, const float *mic, const float *ref, float *error, size_t frames);
/* `path` holds banked_path_floats. The layout's delay is negative, as the first taps come before the reference. */
UePathLayout banked_copy_path(const Banked *banked, float *path);
size_t banked_path_floats(const Banked *banked);
