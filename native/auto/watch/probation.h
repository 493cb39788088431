/* Checks a room that was not learned at this delay, such as a saved one, once it has been tried. Any room with the same
 * direct sound cancels a little. Only the right one cancels deeply, in the bands and hops that a near talker leaves. */
#pragma once

#include <stdbool.h>

#include "base/spectrum.h"

typedef struct {
    float remaining_s;     /* of sounding reference; 0 while no room is on probation */
    float cancelled, deep; /* running counts of bands */
} Probation;

void probation_start(Probation *probation);
void probation_count(Probation *probation, const BandGroup *echo, const BandGroup *error, float activity);
/* Ends the hop. True if the room has turned out wrong. */
bool probation_fails(Probation *probation, float activity);
