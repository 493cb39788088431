/* Arithmetic on single numbers. Unlike fminf and fmaxf, these compile to one instruction and vectorise. */
#pragma once

#include <math.h>

#define PI 3.14159265358979323846

static inline float minf(float a, float b) { return a < b ? a : b; }
static inline float maxf(float a, float b) { return a > b ? a : b; }
static inline float clampf(float value, float low, float high) { return minf(maxf(value, low), high); }
static inline int mini(int a, int b) { return a < b ? a : b; }
static inline int maxi(int a, int b) { return a > b ? a : b; }
static inline int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }
static inline float squared(float value) { return value * value; }

/* One step of a running mean. */
static inline float toward(float mean, float value, float share) { return mean + share * (value - mean); }
