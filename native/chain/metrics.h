/* Levels, ERLE and double-talk, from the powers of each hop. */
#pragma once

#include "state/aligner.h"

/* Mean squares of one hop. */
typedef struct {
    float mic;
    float echo;   /* as the linear stage estimates it */
    float linear; /* after the linear stage */
    float out;
    float near; /* the part of the microphone that is taken for the near talker */
    bool clipped;
} HopLevels;

/* Running means while only the far end talks. */
typedef struct {
    float mic, linear, out;
} FarPowers;

enum { FLOOR_SPELLS = 6 };

/* The room's noise: the least that the linear stage has left of late. A suppressor would hide some of it. */
typedef struct {
    float recent;
    float minima[FLOOR_SPELLS]; /* of spells of equal length, newest first; 0 for one that has not begun */
    int spell_hops;
    int heard_hops; /* since the microphone was last silent */
} NoiseFloor;

typedef struct {
    float ref, mic, out, echo, near; /* recent powers */
    FarPowers far[3];                /* now, and as they were one and two steps ago */
    int far_hops;
    NoiseFloor noise;
    float near_speech; /* from 0 to 1, by the levels alone */
    int double_talk_hops;
    bool echo_matches;
} Metrics;

void metrics_update(Metrics *metrics, const HopLevels *hop, const AlignedReference *reference, const Aligner *aligner);
/* Fills in all but the delay, the drift and the problem. */
void metrics_report(const Metrics *metrics, UeStats *stats);
