/* The operations of vec_portable.h with SSE2, which every x86-64 has. */
#pragma once

#include <emmintrin.h>
#include <stdint.h>
#include <string.h>

typedef __m128 vec;
typedef __m128i ivec;
enum { LANES = 4 };

static inline vec vec_set(float value) { return _mm_set1_ps(value); }
static inline vec vec_load(const float *from) { return _mm_loadu_ps(from); }
static inline void vec_store(float *to, vec a) { _mm_storeu_ps(to, a); }
static inline vec vec_add(vec a, vec b) { return _mm_add_ps(a, b); }
static inline vec vec_sub(vec a, vec b) { return _mm_sub_ps(a, b); }
static inline vec vec_mul(vec a, vec b) { return _mm_mul_ps(a, b); }
static inline vec vec_div(vec a, vec b) { return _mm_div_ps(a, b); }
static inline vec vec_add_product(vec sum, vec a, vec b) { return _mm_add_ps(sum, _mm_mul_ps(a, b)); }
static inline vec vec_sub_product(vec sum, vec a, vec b) { return _mm_sub_ps(sum, _mm_mul_ps(a, b)); }
static inline vec vec_min(vec a, vec b) { return _mm_min_ps(a, b); }
static inline vec vec_max(vec a, vec b) { return _mm_max_ps(a, b); }
static inline vec vec_sqrt(vec a) { return _mm_sqrt_ps(a); }
static inline vec vec_reverse(vec a) { return _mm_shuffle_ps(a, a, _MM_SHUFFLE(0, 1, 2, 3)); }
static inline vec vec_abs(vec a) { return _mm_andnot_ps(_mm_set1_ps(-0.0f), a); }

static inline float vec_sum(vec a) {
    vec two = _mm_add_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_shuffle_ps(two, two, 1)));
}

static inline float vec_largest(vec a) {
    vec two = _mm_max_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_max_ss(two, _mm_shuffle_ps(two, two, 1)));
}

static inline vec vec_exponent(vec a) {
    return _mm_sub_ps(_mm_cvtepi32_ps(_mm_srli_epi32(_mm_castps_si128(a), 23)), _mm_set1_ps(127));
}

static inline vec vec_mantissa(vec a) {
    return _mm_or_ps(_mm_and_ps(a, _mm_castsi128_ps(_mm_set1_epi32(0x007fffff))), _mm_set1_ps(1));
}

static inline vec vec_join_halves(vec high, vec low) {
    __m128i kept = _mm_andnot_si128(_mm_set1_epi32(0xffff), _mm_castps_si128(high));
    return _mm_castsi128_ps(_mm_or_si128(kept, _mm_srli_epi32(_mm_castps_si128(low), 16)));
}
static inline vec vec_low_half(vec a) { return _mm_castsi128_ps(_mm_slli_epi32(_mm_castps_si128(a), 16)); }

static inline ivec ivec_zero(void) { return _mm_setzero_si128(); }
static inline vec ivec_to_vec(ivec a) { return _mm_cvtepi32_ps(a); }
static inline ivec ivec_add_quads(ivec sum, const int8_t *weights, const uint8_t *quad) {
    int32_t all;
    memcpy(&all, quad, sizeof all);
    ivec inputs = _mm_set1_epi32(all), bytes = _mm_loadu_si128((const __m128i *)weights);
    ivec even = _mm_madd_epi16(_mm_srai_epi16(_mm_slli_epi16(bytes, 8), 8), _mm_and_si128(inputs, _mm_set1_epi16(255)));
    ivec odd = _mm_madd_epi16(_mm_srai_epi16(bytes, 8), _mm_srli_epi16(inputs, 8));
    return _mm_add_epi32(sum, _mm_add_epi32(even, odd));
}

typedef __m128i pvec;
static inline pvec pvec_zero(void) { return _mm_setzero_si128(); }
static inline vec pvec_to_vec(pvec a) { return _mm_cvtepi32_ps(a); }
static inline void vec_store_pairs(int16_t *to, vec first, vec second) {
    __m128i low = _mm_and_si128(_mm_cvtps_epi32(first), _mm_set1_epi32(0xffff));
    _mm_storeu_si128((__m128i *)to, _mm_or_si128(low, _mm_slli_epi32(_mm_cvtps_epi32(second), 16)));
}
static inline pvec pvec_add_pairs(pvec sum, const int16_t *inputs, const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm_add_epi32(sum, _mm_madd_epi16(_mm_set1_epi32(both), _mm_loadu_si128((const __m128i *)inputs)));
}
