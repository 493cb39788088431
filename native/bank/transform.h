/* The odd-frequency DFT of 32 G real samples to G groups of bands, and back, for any G.
 *
 * Its bins lie half-way between the usual ones, so that all are complex and they fill whole vectors. It is one
 * Cooley-Tukey step with both factors done as small matrix products, which at these sizes beat butterflies: they need
 * no shuffle and no special case for a sample rate. The length splits into 16 rows of 2 G columns. */
#pragma once

#include "base/arena.h"
#include "base/spectrum.h"

typedef struct {
    BandGroup *rows;     /* a 16-point transform, one entry an input */
    BandGroup *twiddles; /* one entry a column */
    Complex *columns;    /* the transform across columns, [output up to G][pair of columns] */
} TransformTables;

typedef struct {
    int groups;
    TransformTables forward, inverse;
    BandGroup *scratch;
    float *row_sums, *row_differences; /* scratch too */
} Transform;

/* A frame needs room for one vector more. */
void transform_init(Transform *transform, Arena *arena, int groups);
