/* FRLS needs double precision, which vec lacks. The compiler vectorises these loops for each target. */
#pragma once

#include "base/cpu.h"

static double rule_dot_doubles(const double *a, const double *b, int count) {
    double sums[MAX_LANES] = {0}, total = 0;
    int whole = count - count % MAX_LANES;
    for (int i = 0; i < whole; i += MAX_LANES)
        for (int lane = 0; lane < MAX_LANES; lane++) sums[lane] += a[i + lane] * b[i + lane];
    for (int i = whole; i < count; i++) total += a[i] * b[i];
    for (int lane = 0; lane < MAX_LANES; lane++) total += sums[lane];
    return total;
}

static void rule_add_doubles(double *restrict sum, const double *restrict values, double scale, int count) {
    for (int i = 0; i < count; i++) sum[i] += scale * values[i];
}
