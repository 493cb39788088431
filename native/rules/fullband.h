/* A filter that adapts at every sample, and what a rule has to provide for it.
 *
 * Several loudspeakers are interleaved in one reference vector, so a rule sees only one longer filter. */
#pragma once

#include "rules/guard.h"
#include "rules/parameters.h"
#include "rules/tap_line.h"
#include "rules/taps.h"

typedef struct Fullband Fullband;

/* What a family of rules has in common. */
typedef struct {
    /* Returns the filter's `state`. */
    void *(*create)(Arena *arena, const UeRuleConfig *config, Fullband *filter);
    /* For rules whose path is more than `taps`. The first adds the rest to a copy of `taps`; the second starts over
     * from a path that was written into `taps`. */
    void (*complete_path)(const Fullband *filter, float *path);
    void (*restart)(Fullband *filter);
} RuleFamily;

typedef struct {
    const char *name;
    /* Filters the reference, adapts, and returns the error from before adapting. */
    float (*step)(Fullband *filter, const float *ref, float mic);
    const RuleFamily *family;
} Rule;

/* Each list ends with an empty rule. */
extern const Rule PROPORTIONATE_RULES[], AFFINE_RULES[], PCP_RULES[], FRLS_RULES[];

struct Fullband {
    const Rule *rule;
    void *state;
    Guard *guard; /* NULL runs the rule as printed */
    int mic_channel;
    int ref_channels;
    TapLine ref;
    Taps taps;
    int64_t sample; /* the papers' n */
    float mu;
    float delta;
    float mixing; /* λ of the affine rules, otherwise NaN */
};

/* NULL if no full-band rule has that name, or if memory runs out. */
Fullband *fullband_create(Arena *arena, const UeRuleConfig *config, FilterShape shape, Guard *guard);
/* ref[channel] holds that loudspeaker's frames. */
void fullband_process(Fullband *filter, const float *mic, const float *const *ref, float *error, size_t frames);
/* `path` holds taps.padded floats, with the loudspeakers interleaved. */
void fullband_read_path(const Fullband *filter, float *path);
void fullband_write_path(Fullband *filter, const float *path);

/* The step size for this sample's error. Call it once a sample. */
static inline float fullband_mu(Fullband *filter, float error) {
    return filter->guard ? filter->mu * guard_trust(filter->guard, error * error) : filter->mu;
}

/* The denominator of a normalised update. */
static inline float fullband_regularised(const Fullband *filter, float energy) {
    float delta =
        filter->guard ? guard_regularisation(filter->guard, filter->delta, filter->taps.length) : filter->delta;
    return energy + delta + SILENT_POWER;
}
