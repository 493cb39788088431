/* Functions made of the vec operations, and so the same on every path. */
#pragma once

static inline vec vec_zero(void) { return vec_set(0); }
static inline vec vec_power(vec re, vec im) { return vec_add_product(vec_mul(re, re), im, im); }
static inline vec vec_clamp(vec a, float low, float high) { return vec_min(vec_max(a, vec_set(low)), vec_set(high)); }
static inline vec vec_toward(vec mean, vec value, vec share) {
    return vec_add_product(mean, share, vec_sub(value, mean));
}

/* The natural logarithm of a positive number, within 2e-6: ln m = 2 artanh((m - 1) / (m + 1)), as a series. */
static inline vec vec_log(vec a) {
    vec mantissa = vec_mantissa(a), one = vec_set(1);
    vec t = vec_div(vec_sub(mantissa, one), vec_add(mantissa, one)), t2 = vec_mul(t, t);
    vec series = vec_add_product(vec_set(2.0f / 7), t2, vec_set(2.0f / 9));
    series = vec_add_product(vec_set(2.0f / 5), t2, series);
    series = vec_add_product(vec_set(2.0f / 3), t2, series);
    series = vec_add_product(vec_set(2), t2, series);
    return vec_add_product(vec_mul(t, series), vec_exponent(a), vec_set(0.69314718f));
}

/* Moves a running mean in memory toward a value, and returns it. */
static inline vec vec_track(float *mean, vec value, float share) {
    vec moved = vec_toward(vec_load(mean), value, vec_set(share));
    vec_store(mean, moved);
    return moved;
}

/* a / b for a b that is not negative, but may be zero. */
static inline vec vec_ratio(vec a, vec b) { return vec_div(a, vec_add(b, vec_set(1e-30f))); }
static inline vec vec_scale(vec a, float factor) { return vec_mul(a, vec_set(factor)); }

/* Within 1e-4: Lambert's continued fraction, cut off where it reaches 1. */
static inline vec vec_tanh(vec a) {
    vec x = vec_clamp(a, -4.97f, 4.97f), x2 = vec_mul(x, x);
    vec above = vec_add_product(vec_set(135135), x2, vec_add_product(vec_set(17325), x2, vec_add(vec_set(378), x2)));
    vec below = vec_add_product(vec_set(135135), x2,
                                vec_add_product(vec_set(62370), x2, vec_add_product(vec_set(3150), x2, vec_set(28))));
    return vec_div(vec_mul(x, above), below);
}

static inline vec vec_sigmoid(vec a) {
    return vec_add_product(vec_set(0.5f), vec_set(0.5f), vec_tanh(vec_scale(a, 0.5f)));
}
