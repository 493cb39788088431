/* The operations of vec_portable.h with 64-bit Arm's NEON. */
#pragma once

#include <arm_neon.h>
#include <stdint.h>
#include <string.h>

typedef float32x4_t vec;
typedef int32x4_t ivec;
enum { LANES = 4 };

static inline vec vec_set(float value) { return vdupq_n_f32(value); }
static inline vec vec_load(const float *from) { return vld1q_f32(from); }
static inline void vec_store(float *to, vec a) { vst1q_f32(to, a); }
static inline vec vec_add(vec a, vec b) { return vaddq_f32(a, b); }
static inline vec vec_sub(vec a, vec b) { return vsubq_f32(a, b); }
static inline vec vec_mul(vec a, vec b) { return vmulq_f32(a, b); }
static inline vec vec_div(vec a, vec b) { return vdivq_f32(a, b); }
static inline vec vec_min(vec a, vec b) { return vminq_f32(a, b); }
static inline vec vec_max(vec a, vec b) { return vmaxq_f32(a, b); }
static inline vec vec_add_product(vec sum, vec a, vec b) { return vfmaq_f32(sum, a, b); }
static inline vec vec_sub_product(vec sum, vec a, vec b) { return vfmsq_f32(sum, a, b); }
static inline vec vec_reverse(vec a) { return vrev64q_f32(vextq_f32(a, a, 2)); }
static inline vec vec_abs(vec a) { return vabsq_f32(a); }
static inline vec vec_sqrt(vec a) { return vsqrtq_f32(a); }
static inline float vec_sum(vec a) { return vaddvq_f32(a); }
static inline float vec_largest(vec a) { return vmaxvq_f32(a); }

static inline vec vec_exponent(vec a) {
    return vsubq_f32(vcvtq_f32_u32(vshrq_n_u32(vreinterpretq_u32_f32(a), 23)), vdupq_n_f32(127));
}

static inline vec vec_mantissa(vec a) { return vbslq_f32(vdupq_n_u32(0x007fffff), a, vdupq_n_f32(1)); }

static inline vec vec_join_halves(vec high, vec low) {
    return vreinterpretq_f32_u32(vsriq_n_u32(vreinterpretq_u32_f32(high), vreinterpretq_u32_f32(low), 16));
}
static inline vec vec_low_half(vec a) { return vreinterpretq_f32_u32(vshlq_n_u32(vreinterpretq_u32_f32(a), 16)); }

static inline ivec ivec_zero(void) { return vdupq_n_s32(0); }
static inline vec ivec_to_vec(ivec a) { return vcvtq_f32_s32(a); }
static inline ivec ivec_add_quads(ivec sum, const int8_t *weights, const uint8_t *quad) {
    int32_t all;
    memcpy(&all, quad, sizeof all);
    int16x8_t inputs = vreinterpretq_s16_u16(vmovl_u8(vreinterpret_u8_s32(vdup_n_s32(all))));
    int8x16_t bytes = vld1q_s8(weights);
    int16x8_t low = vmulq_s16(vmovl_s8(vget_low_s8(bytes)), inputs), high = vmulq_s16(vmovl_high_s8(bytes), inputs);
    return vpadalq_s16(sum, vpaddq_s16(low, high));
}

/* The two products of each lane are summed apart, which takes one instruction for every four. */
typedef struct {
    int32x4_t low, high;
} pvec;
static inline pvec pvec_zero(void) { return (pvec){vdupq_n_s32(0), vdupq_n_s32(0)}; }
static inline vec pvec_to_vec(pvec a) { return vcvtq_f32_s32(vpaddq_s32(a.low, a.high)); }
static inline void vec_store_pairs(int16_t *to, vec first, vec second) {
    vst1q_s16(to, vreinterpretq_s16_s32(vsliq_n_s32(vcvtnq_s32_f32(first), vcvtnq_s32_f32(second), 16)));
}
static inline pvec pvec_add_pairs(pvec sum, const int16_t *inputs, const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    int16x8_t weights = vreinterpretq_s16_s32(vdupq_n_s32(both)), values = vld1q_s16(inputs);
    return (pvec){vmlal_s16(sum.low, vget_low_s16(values), vget_low_s16(weights)),
                  vmlal_high_s16(sum.high, values, weights)};
}
