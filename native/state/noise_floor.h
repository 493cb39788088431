/* The room's noise, by minimum statistics: the least that the filter has left of late. */
#pragma once

enum { FLOOR_SPELLS = 6 };

/* Starts as zeros. */
typedef struct {
    float recent;
    float minima[FLOOR_SPELLS]; /* of spells of equal length, newest first; 0 for one that has not begun */
    int spell_hops;
    int heard_hops; /* since the microphone was last silent */
} NoiseFloor;

/* Returns the noise's power, which is infinite until something has been heard. A silent microphone is left out. */
float noise_floor_update(NoiseFloor *noise, float mic_power, float error_power);
