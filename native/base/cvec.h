/* Complex vectors: one lane a band. */
#pragma once

#include "base/spectrum.h"
#include "base/vec_math.h"

enum { GROUP_VECTORS = GROUP_BANDS / LANES };

typedef struct {
    vec re, im;
} cvec;

static inline cvec cvec_zero(void) { return (cvec){vec_zero(), vec_zero()}; }
static inline cvec cvec_set(Complex value) { return (cvec){vec_set(value.re), vec_set(value.im)}; }
static inline cvec cvec_load(const BandGroup *from, int lane) {
    return (cvec){vec_load(from->re + lane), vec_load(from->im + lane)};
}
static inline void cvec_store(BandGroup *to, int lane, cvec a) {
    vec_store(to->re + lane, a.re);
    vec_store(to->im + lane, a.im);
}
static inline cvec cvec_load_rough(const RoughGroup *from, int lane) {
    vec halves = vec_load(from->halves + lane);
    return (cvec){halves, vec_low_half(halves)};
}
static inline void cvec_store_rough(RoughGroup *to, int lane, cvec a) {
    vec_store(to->halves + lane, vec_join_halves(a.re, a.im));
}
static inline vec cvec_power(cvec a) { return vec_power(a.re, a.im); }
static inline cvec cvec_add(cvec a, cvec b) { return (cvec){vec_add(a.re, b.re), vec_add(a.im, b.im)}; }
static inline cvec cvec_sub(cvec a, cvec b) { return (cvec){vec_sub(a.re, b.re), vec_sub(a.im, b.im)}; }
static inline cvec cvec_scale(cvec a, vec factor) { return (cvec){vec_mul(a.re, factor), vec_mul(a.im, factor)}; }
static inline cvec cvec_add_scaled(cvec sum, cvec a, vec factor) {
    return (cvec){vec_add_product(sum.re, a.re, factor), vec_add_product(sum.im, a.im, factor)};
}

/* Re(a b*) */
static inline vec cvec_dot(cvec a, cvec b) { return vec_add_product(vec_mul(a.re, b.re), a.im, b.im); }

/* a b */
static inline cvec cvec_mul(cvec a, cvec b) {
    return (cvec){vec_sub_product(vec_mul(a.re, b.re), a.im, b.im), vec_add_product(vec_mul(a.re, b.im), a.im, b.re)};
}

/* a b* */
static inline cvec cvec_mul_conjugate(cvec a, cvec b) {
    return (cvec){cvec_dot(a, b), vec_sub_product(vec_mul(a.im, b.re), a.re, b.im)};
}

/* sum + a b */
static inline cvec cvec_add_product(cvec sum, cvec a, cvec b) {
    return (cvec){vec_sub_product(vec_add_product(sum.re, a.re, b.re), a.im, b.im),
                  vec_add_product(vec_add_product(sum.im, a.re, b.im), a.im, b.re)};
}

/* sum - a b */
static inline cvec cvec_sub_product(cvec sum, cvec a, cvec b) {
    return (cvec){vec_add_product(vec_sub_product(sum.re, a.re, b.re), a.im, b.im),
                  vec_sub_product(vec_sub_product(sum.im, a.re, b.im), a.im, b.re)};
}

/* sum + a b* */
static inline cvec cvec_add_conjugate_product(cvec sum, cvec a, cvec b) {
    return (cvec){vec_add_product(vec_add_product(sum.re, a.re, b.re), a.im, b.im),
                  vec_sub_product(vec_add_product(sum.im, a.im, b.re), a.re, b.im)};
}
