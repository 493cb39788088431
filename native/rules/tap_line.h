/* The last values of a signal in one piece, newest first, followed by zeros up to a whole number of vectors. */
#pragma once

#include <string.h>

#include "base/arena.h"
#include "base/cpu.h"
#include "base/scalar.h"

/* The window slides toward the front of a buffer of twice its size, and is moved back when it gets there. */
typedef struct {
    float *buffer;
    float *newest;
    int length;
    int padded;
} TapLine;

static inline TapLine tap_line_create(Arena *arena, int length) {
    int padded = round_up(length, MAX_LANES);
    float *buffer = arena_floats(arena, 2 * (size_t)padded);
    return (TapLine){buffer, buffer, length, padded};
}

/* Makes room for `count` new values, at most `length`, and returns where they belong. */
static inline float *tap_line_advance(TapLine *line, int count) {
    if (line->newest - line->buffer < count)
        line->newest = memmove(line->buffer + line->padded, line->newest, line->padded * sizeof(float));
    line->newest -= count;
    for (int i = 0; i < count; i++) line->newest[line->length + i] = 0;
    return line->newest;
}

static inline void tap_line_clear(TapLine *line) { memset(line->newest, 0, line->padded * sizeof(float)); }
