/* The vector type in plain C, one lane wide: the reference for the other vec_*.h. Loads need no alignment. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef float vec;
enum { LANES = 1 };

static inline vec vec_set(float value) { return value; }
static inline vec vec_load(const float *from) { return *from; }
static inline void vec_store(float *to, vec a) { *to = a; }
static inline vec vec_add(vec a, vec b) { return a + b; }
static inline vec vec_sub(vec a, vec b) { return a - b; }
static inline vec vec_mul(vec a, vec b) { return a * b; }
static inline vec vec_div(vec a, vec b) { return a / b; }
static inline vec vec_add_product(vec sum, vec a, vec b) { return sum + a * b; }
static inline vec vec_sub_product(vec sum, vec a, vec b) { return sum - a * b; }
static inline vec vec_min(vec a, vec b) { return a < b ? a : b; }
static inline vec vec_max(vec a, vec b) { return a > b ? a : b; }
static inline vec vec_abs(vec a) { return fabsf(a); }
static inline vec vec_sqrt(vec a) { return sqrtf(a); }
static inline float vec_sum(vec a) { return a; }
static inline float vec_largest(vec a) { return a; }

/* For a positive, normal a = mantissa * 2^exponent, with the mantissa in [1, 2). */
static inline vec vec_exponent(vec a) {
    int32_t bits;
    memcpy(&bits, &a, sizeof bits);
    return (float)((bits >> 23) - 127);
}

static inline vec vec_mantissa(vec a) {
    int32_t bits;
    memcpy(&bits, &a, sizeof bits);
    bits = (bits & 0x007fffff) | 0x3f800000;
    memcpy(&a, &bits, sizeof bits);
    return a;
}

/* Each lane of an ivec sums the products of two neighbouring 8-bit weights with one pair of 16-bit inputs. */
typedef int32_t ivec;

static inline ivec ivec_zero(void) { return 0; }
static inline vec ivec_to_vec(ivec a) { return (float)a; }
static inline ivec ivec_add_pairs(ivec sum, const int8_t *weights, const int16_t *pair) {
    return sum + weights[0] * pair[0] + weights[1] * pair[1];
}
