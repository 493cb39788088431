/* Denormal numbers cost a hundred times more, and every decaying mean ends up among them. */
#pragma once

#include <stdint.h>

typedef uint64_t FloatMode;

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
enum { FLUSH_DENORMALS = 0x8040 }; /* MXCSR: flush to zero, denormals are zero */
static inline FloatMode float_mode(void) { return _mm_getcsr(); }
static inline void set_float_mode(FloatMode mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__) && defined(__GNUC__)
enum { FLUSH_DENORMALS = 1 << 24 }; /* FPCR.FZ */
static inline FloatMode float_mode(void) {
    FloatMode mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void set_float_mode(FloatMode mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
#else
enum { FLUSH_DENORMALS = 0 };
static inline FloatMode float_mode(void) { return 0; }
static inline void set_float_mode(FloatMode mode) { (void)mode; }
#endif

/* Returns the caller's mode, to be handed back to set_float_mode. */
static inline FloatMode flush_denormals(void) {
    FloatMode callers = float_mode();
    set_float_mode(callers | FLUSH_DENORMALS);
    return callers;
}
