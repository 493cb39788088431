/* Finds the gain that brings the near talker to a steady level. It follows talkers, and not their syllables. */
#pragma once

#include <stdbool.h>

enum { LEVEL_SPELLS = 10 };

typedef struct {
    float target_dbfs, max_gain_db;
    float energies[LEVEL_SPELLS]; /* of the last short spells of speech, newest first */
    int spells, spell_hops;
    float level;     /* the talker's power, over the last seconds in which they spoke */
    float heard_s;   /* of speech that the level rests on */
    float syllable;  /* the voice's power just now */
    float steady_db; /* the gain for that level */
    float openness;  /* 1 while the talker speaks. In a pause nothing is lifted. */
    float ceiling;   /* on the gain, against clipping */
    float gain;      /* for this hop */
} GainControl;

void gain_control_init(GainControl *control, float target_dbfs, float max_gain_db);
/* While the voice `may_be_echo`, it is neither lifted nor measured. */
void gain_control_update(GainControl *control, float voice_power, float near_speech, bool may_be_echo);
/* In place of the update, while it is switched off: the gain goes back to 1. */
void gain_control_rest(GainControl *control);
/* The last resort against clipping: rounds off the samples that are near full scale. */
void gain_control_soften(float *samples, int frames);
