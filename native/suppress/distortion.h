/* What a codec or a rattle adds to the echo is in no tap's covariance, but it keeps in proportion to the echo. That
 * share is a low quantile of the error over the estimate, so that it settles under a near talker. */
#pragma once

#include "state/echo_state.h"

/* Starts as zeros. */
typedef struct {
    float quantile;
    float share; /* of each band's estimated echo, that is expected in the error */
} Distortion;

void distortion_update(Distortion *distortion, const EchoState *state);
