/* Arithmetic on single numbers. Unlike fminf and fmaxf, these compile to one instruction and vectorise. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#define PI 3.14159265358979323846

static inline float minf(float a, float b) { return a < b ? a : b; }
static inline float maxf(float a, float b) { return a > b ? a : b; }
static inline float clampf(float value, float low, float high) { return minf(maxf(value, low), high); }
static inline int mini(int a, int b) { return a < b ? a : b; }
static inline int maxi(int a, int b) { return a > b ? a : b; }
static inline int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }
static inline float squared(float value) { return value * value; }

/* Exact to 0.09, for a positive value: its bits, read as a number. */
static inline float rough_log2(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (float)bits / (1 << 23) - 127;
}

static inline int count_bits(uint32_t bits) {
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    bits = (bits + (bits >> 4)) & 0x0f0f0f0f;
    bits += bits >> 8;
    return (int)((bits + (bits >> 16)) & 0x3f);
}

/* A least-squares estimate, value / weight. The weight is its precision. */
typedef struct {
    float value, weight;
} Evidence;

/* One step of a running mean. */
static inline float toward(float mean, float value, float share) { return mean + share * (value - mean); }
