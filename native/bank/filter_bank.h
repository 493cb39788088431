/* Polyphase analysis and synthesis, twice oversampled, with low-delay prototypes. */
#pragma once

#include "bank/span.h"
#include "bank/transform.h"

enum {
    SPAN_HOPS = 8,    /* the prototypes' length */
    LATENCY_HOPS = 4, /* from a sample going in to its coming out, the filling of the hop included */
};

typedef struct FilterBank {
    const struct BankKernels *kernels;
    int groups;
    int hop;
    Transform transform;
    float *analysis_window; /* oldest sample first, with the odd transform's alternating sign */
    float *synthesis_window;
    float *frame; /* scratch, two hops */
} FilterBank;

typedef struct {
    float sum, square_sum;
} Moments;

void filter_bank_init(FilterBank *bank, Arena *arena, int groups);

static inline Span filter_bank_take_span(const FilterBank *bank, Arena *arena) {
    return span_take(arena, SPAN_HOPS, bank->hop);
}

/* Computes the lowest `groups` groups of SPAN_HOPS hops, scaled so that all bands' powers add up to the signal's mean
 * square. */
void filter_bank_analyse(const FilterBank *bank, const float *span, BandGroup *spectrum, int groups);
/* Shifts SPAN_HOPS hops along by one and adds the spectrum to them. The first is then complete. */
void filter_bank_synthesise(const FilterBank *bank, const BandGroup *spectrum, float *span);

/* Of all bands together. */
float filter_bank_power(const FilterBank *bank, const BandGroup *spectrum);
Moments filter_bank_hop_moments(const FilterBank *bank, const float *samples);
