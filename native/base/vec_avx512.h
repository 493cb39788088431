/* The operations of vec_portable.h with AVX-512 F and BW. */
#pragma once

#include <immintrin.h>
#include <stdint.h>
#include <string.h>

typedef __m512 vec;
typedef __m512i ivec;
enum { LANES = 16 };

static inline vec vec_set(float value) { return _mm512_set1_ps(value); }
static inline vec vec_load(const float *from) { return _mm512_loadu_ps(from); }
static inline void vec_store(float *to, vec a) { _mm512_storeu_ps(to, a); }
static inline vec vec_add(vec a, vec b) { return _mm512_add_ps(a, b); }
static inline vec vec_sub(vec a, vec b) { return _mm512_sub_ps(a, b); }
static inline vec vec_mul(vec a, vec b) { return _mm512_mul_ps(a, b); }
static inline vec vec_div(vec a, vec b) { return _mm512_div_ps(a, b); }
static inline vec vec_add_product(vec sum, vec a, vec b) { return _mm512_fmadd_ps(a, b, sum); }
static inline vec vec_sub_product(vec sum, vec a, vec b) { return _mm512_fnmadd_ps(a, b, sum); }
static inline vec vec_min(vec a, vec b) { return _mm512_min_ps(a, b); }
static inline vec vec_max(vec a, vec b) { return _mm512_max_ps(a, b); }
static inline vec vec_sqrt(vec a) { return _mm512_sqrt_ps(a); }
static inline vec vec_reverse(vec a) {
    return _mm512_permutexvar_ps(_mm512_set_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), a);
}
static inline vec vec_abs(vec a) { return _mm512_abs_ps(a); }
static inline float vec_sum(vec a) { return _mm512_reduce_add_ps(a); }
static inline float vec_largest(vec a) { return _mm512_reduce_max_ps(a); }
static inline vec vec_exponent(vec a) { return _mm512_getexp_ps(a); }
static inline vec vec_mantissa(vec a) { return _mm512_getmant_ps(a, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero); }

static inline vec vec_join_halves(vec high, vec low) {
    return _mm512_castsi512_ps(_mm512_mask_blend_epi16(0x55555555, _mm512_castps_si512(high),
                                                       _mm512_srli_epi32(_mm512_castps_si512(low), 16)));
}
static inline vec vec_low_half(vec a) { return _mm512_castsi512_ps(_mm512_slli_epi32(_mm512_castps_si512(a), 16)); }

static inline ivec ivec_zero(void) { return _mm512_setzero_si512(); }
static inline vec ivec_to_vec(ivec a) { return _mm512_cvtepi32_ps(a); }
static inline ivec ivec_add_quads(ivec sum, const int8_t *weights, const uint8_t *quad) {
    int32_t all;
    memcpy(&all, quad, sizeof all);
    ivec pairs = _mm512_maddubs_epi16(_mm512_set1_epi32(all), _mm512_loadu_si512(weights));
    return _mm512_add_epi32(sum, _mm512_madd_epi16(pairs, _mm512_set1_epi16(1)));
}

typedef __m512i pvec;
static inline pvec pvec_zero(void) { return _mm512_setzero_si512(); }
static inline vec pvec_to_vec(pvec a) { return _mm512_cvtepi32_ps(a); }
static inline void vec_store_pairs(int16_t *to, vec first, vec second) {
    __m512i high = _mm512_slli_epi32(_mm512_cvtps_epi32(second), 16);
    _mm512_storeu_si512(to, _mm512_mask_blend_epi16(0x55555555, high, _mm512_cvtps_epi32(first)));
}
static inline pvec pvec_add_pairs(pvec sum, const int16_t *inputs, const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm512_add_epi32(sum, _mm512_madd_epi16(_mm512_set1_epi32(both), _mm512_loadu_si512(inputs)));
}
