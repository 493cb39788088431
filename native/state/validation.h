/* Checks a room that was not learned at this delay, such as a saved one, once it has been tried. Any room with the same
 * direct sound cancels a little. Only the right one cancels deeply, in the bands and hops that a near talker leaves. */
#pragma once

#include <stdbool.h>

#include "base/spectrum.h"

typedef struct {
    float remaining_s;     /* of sounding reference; 0 while no room is on validation */
    float cancelled, deep; /* running counts of bands */
} Validation;

void validation_start(Validation *validation);
void validation_count(Validation *validation, const BandGroup *echo, const BandGroup *error, float activity);
/* Ends the hop. True if the room has turned out wrong. */
bool validation_fails(Validation *validation, float activity);
