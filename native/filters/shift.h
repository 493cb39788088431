/* Moves a filter's taps along, for when the reference is realigned. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "scalar.h"

/* Toward the front, or the back if `by` is negative. Zeros follow. */
static inline void shift_floats(float *values, int count, int by) {
    int gone = mini(abs(by), count), kept = count - gone;
    memmove(by > 0 ? values : values + gone, by > 0 ? values + gone : values, kept * sizeof(float));
    memset(by > 0 ? values + kept : values, 0, gone * sizeof(float));
}
