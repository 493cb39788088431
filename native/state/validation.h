/* Checks a checkpoint that was not learned at this delay, such as a saved room, once it has been restored. Any room
 * with the same direct sound cancels a little. Only the right one cancels deeply, where a near talker leaves it
 * visible. */
#pragma once

#include "filter/auto_filter.h"

typedef struct {
    float remaining_s;     /* of sounding reference; 0 while nothing is being checked */
    float cancelled, deep; /* running counts of bands */
} Validation;

#define STARTED_VALIDATION ((Validation){.remaining_s = 1})

/* Takes in a hop. True if the room has turned out wrong. */
bool validation_fails(Validation *validation, const BandGroup *mic, const FilterReport *report, float activity);
