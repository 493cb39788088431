/* Moves an array's items along, such as a filter's taps when the reference is realigned. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "base/scalar.h"

/* Toward the front, or the back if `by` is negative. Zeros follow. */
static inline void shift_items(void *items, size_t item_bytes, int count, int by) {
    char *bytes = items;
    size_t gone = mini(abs(by), count) * item_bytes, kept = count * item_bytes - gone;
    memmove(by > 0 ? bytes : bytes + gone, by > 0 ? bytes + gone : bytes, kept);
    memset(by > 0 ? bytes + kept : bytes, 0, gone);
}
