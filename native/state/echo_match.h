/* Watches how much of the estimated echo the microphone holds. Near-end speech leaves that alone, while a jump of the
 * delay, a move or a turned-down volume lowers it. */
#pragma once

#include "filter/auto_filter.h"

typedef struct {
    Evidence recent;
    float usual;     /* below 1 on a device that the filter cannot fully follow */
    int lost_hops;   /* of echo, counting down from when it last failed to match */
    int good_hops;   /* of well-matched echo since then */
    int steady_hops; /* those of them after the count had run out */
} EchoMatch;

void echo_match_init(EchoMatch *match);
/* True in the hop in which the match is lost. */
bool echo_match_update(EchoMatch *match, const AutoFilter *filter);
float echo_match_share(const EchoMatch *match);
/* The cause of the loss has been mended. */
void echo_match_restore(EchoMatch *match);
