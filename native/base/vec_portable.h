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
static inline vec vec_reverse(vec a) { return a; }
static inline vec vec_abs(vec a) { return fabsf(a); }
static inline vec vec_sqrt(vec a) { return sqrtf(a); }
static inline float vec_sum(vec a) { return a; }
static inline float vec_largest(vec a) { return a; }

static inline uint32_t bits_of(vec a) {
    uint32_t bits;
    memcpy(&bits, &a, sizeof bits);
    return bits;
}

static inline vec from_bits(uint32_t bits) {
    vec a;
    memcpy(&a, &bits, sizeof a);
    return a;
}

/* For a positive, normal a = mantissa * 2^exponent, with the mantissa in [1, 2). */
static inline vec vec_exponent(vec a) { return (float)(bits_of(a) >> 23) - 127; }
static inline vec vec_mantissa(vec a) { return from_bits((bits_of(a) & 0x007fffff) | 0x3f800000); }

/* The upper 16 bits of two numbers in the place of one. The result is the first as it stands, within 1%. */
static inline vec vec_join_halves(vec high, vec low) {
    return from_bits((bits_of(high) & 0xffff0000) | bits_of(low) >> 16);
}
static inline vec vec_low_half(vec a) { return from_bits(bits_of(a) << 16); }

/* Each lane of an ivec sums the products of four neighbouring weights with the same four inputs, all of 8 bits.
 * The first two products together have to fit 16 bits, and so do the last two. */
typedef int32_t ivec;

static inline ivec ivec_zero(void) { return 0; }
static inline vec ivec_to_vec(ivec a) { return (float)a; }
static inline ivec ivec_add_quads(ivec sum, const int8_t *weights, const uint8_t *quad) {
    return sum + weights[0] * quad[0] + weights[1] * quad[1] + weights[2] * quad[2] + weights[3] * quad[3];
}

/* Each lane of a pvec sums the products of its own two inputs with the same two weights, all of 16 bits. */
typedef int32_t pvec;

static inline pvec pvec_zero(void) { return 0; }
static inline vec pvec_to_vec(pvec a) { return (float)a; }
/* Rounds them to whole numbers, which have to fit. */
static inline void vec_store_pairs(int16_t *to, vec first, vec second) {
    to[0] = (int16_t)lrintf(first);
    to[1] = (int16_t)lrintf(second);
}
static inline pvec pvec_add_pairs(pvec sum, const int16_t *inputs, const int16_t *pair) {
    return sum + inputs[0] * pair[0] + inputs[1] * pair[1];
}
