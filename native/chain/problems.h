/* Names what keeps the canceller from working, where it cannot be cured from within. */
#pragma once

#include "state/echo_state.h"

/* Starts as zeros. */
typedef struct {
    float clipping; /* the share of recent hops */
    int ref_silent_hops, mic_silent_hops;
    int dropout_hops; /* in a row, in which the microphone lacked an echo that it should have heard */
    float dropouts;   /* a running count */
    bool ref_heard;
} Problems;

void problems_update(Problems *problems, const EchoState *state, bool clipped);
/* The first that holds. `leaks` says that the output follows the reference. */
UeProblem problems_report(const Problems *problems, const EchoState *state, bool leaks);
