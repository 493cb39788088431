/* Makino and Haneda: complex NLMS in every band (eq. 1), and the same with exponentially weighted steps (eq. 2). */
#pragma once

#include "base/arena.h"
#include "base/spectrum.h"
#include "rules/guard.h"
#include "rules/parameters.h"

typedef struct Subband Subband;

/* What the rule has to know of the filter bank around it. */
typedef struct {
    int bands;
    float hop_s;
    int direct_tap;     /* where the direct sound is, or ONSET_UNKNOWN */
    float energy_scale; /* the energy in one band of the filter over that in its span of samples, for white noise */
} BankLayout;

enum { ONSET_UNKNOWN = -1 };

bool subband_has_rule(const UeRuleConfig *config);
/* With `guard` NULL the rule runs as printed. NULL if memory runs out. */
Subband *subband_create(Arena *arena, const UeRuleConfig *config, FilterShape shape, BankLayout bank, Guard *guard);
/* One hop. ref[channel], mic and error are spectra. */
void subband_process(Subband *filter, const BandGroup *mic, const BandGroup *const *ref, BandGroup *error);
/* Moves the taps to the front by `hops` and forgets the reference. */
void subband_realign(Subband *filter, int hops);

size_t subband_path_floats(const Subband *filter);
UePathLayout subband_copy_path(const Subband *filter, int ref_channel, float *path);
