/* Measures how much of the estimated echo the microphone holds. Near-end speech leaves that alone, while a jump of the
 * delay, a move or a turned-down volume lowers it. */
#pragma once

#include "base/spectrum.h"

typedef struct {
    Evidence recent;
    float share; /* its value */
    float usual; /* below 1 on a device that the filter cannot fully follow */
} EchoMatch;

/* UNTOLD where the estimate is too faint for the hop to say. */
typedef enum { MATCH_UNTOLD, MATCH_BAD, MATCH_FAIR, MATCH_GOOD } MatchVerdict;

#define FIRST_ECHO_MATCH ((EchoMatch){.usual = 0.7f})

MatchVerdict echo_match_update(EchoMatch *match, Evidence hop);
