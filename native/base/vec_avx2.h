/* The operations of vec_portable.h with AVX2 and FMA. */
#pragma once

#include <immintrin.h>
#include <stdint.h>
#include <string.h>

typedef __m256 vec;
typedef __m256i ivec;
enum { LANES = 8 };

static inline vec vec_set(float value) { return _mm256_set1_ps(value); }
static inline vec vec_load(const float *from) { return _mm256_loadu_ps(from); }
static inline void vec_store(float *to, vec a) { _mm256_storeu_ps(to, a); }
static inline vec vec_add(vec a, vec b) { return _mm256_add_ps(a, b); }
static inline vec vec_sub(vec a, vec b) { return _mm256_sub_ps(a, b); }
static inline vec vec_mul(vec a, vec b) { return _mm256_mul_ps(a, b); }
static inline vec vec_div(vec a, vec b) { return _mm256_div_ps(a, b); }
static inline vec vec_add_product(vec sum, vec a, vec b) { return _mm256_fmadd_ps(a, b, sum); }
static inline vec vec_sub_product(vec sum, vec a, vec b) { return _mm256_fnmadd_ps(a, b, sum); }
static inline vec vec_min(vec a, vec b) { return _mm256_min_ps(a, b); }
static inline vec vec_max(vec a, vec b) { return _mm256_max_ps(a, b); }
static inline vec vec_sqrt(vec a) { return _mm256_sqrt_ps(a); }
static inline vec vec_reverse(vec a) { return _mm256_permutevar8x32_ps(a, _mm256_set_epi32(0, 1, 2, 3, 4, 5, 6, 7)); }
static inline vec vec_abs(vec a) { return _mm256_andnot_ps(_mm256_set1_ps(-0.0f), a); }

static inline float vec_sum(vec a) {
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

static inline float vec_largest(vec a) {
    __m128 four = _mm_max_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
}

static inline vec vec_exponent(vec a) {
    return _mm256_sub_ps(_mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_castps_si256(a), 23)), _mm256_set1_ps(127));
}

static inline vec vec_mantissa(vec a) {
    return _mm256_or_ps(_mm256_and_ps(a, _mm256_castsi256_ps(_mm256_set1_epi32(0x007fffff))), _mm256_set1_ps(1));
}

static inline vec vec_join_halves(vec high, vec low) {
    return _mm256_castsi256_ps(
        _mm256_blend_epi16(_mm256_castps_si256(high), _mm256_srli_epi32(_mm256_castps_si256(low), 16), 0x55));
}
static inline vec vec_low_half(vec a) { return _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(a), 16)); }

static inline ivec ivec_zero(void) { return _mm256_setzero_si256(); }
static inline vec ivec_to_vec(ivec a) {
#if defined(__GNUC__)
    __asm__("" : "+x"(a)); /* or GCC keeps each sum of the loop before this twice, and runs out of registers */
#endif
    return _mm256_cvtepi32_ps(a);
}
static inline ivec ivec_add_quads(ivec sum, const int8_t *weights, const uint8_t *quad) {
    int32_t all;
    memcpy(&all, quad, sizeof all);
    ivec pairs = _mm256_maddubs_epi16(_mm256_set1_epi32(all), _mm256_loadu_si256((const __m256i *)weights));
    return _mm256_add_epi32(sum, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

typedef __m256i pvec;
static inline pvec pvec_zero(void) { return _mm256_setzero_si256(); }
static inline vec pvec_to_vec(pvec a) { return ivec_to_vec(a); }
static inline void vec_store_pairs(int16_t *to, vec first, vec second) {
    __m256i high = _mm256_slli_epi32(_mm256_cvtps_epi32(second), 16);
    _mm256_storeu_si256((__m256i *)to, _mm256_blend_epi16(high, _mm256_cvtps_epi32(first), 0x55));
}
static inline pvec pvec_add_pairs(pvec sum, const int16_t *inputs, const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm256_add_epi32(sum,
                            _mm256_madd_epi16(_mm256_set1_epi32(both), _mm256_loadu_si256((const __m256i *)inputs)));
}
