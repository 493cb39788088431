/* Turns on the high-pass of all microphones, or of the reference too, for good. See bank/rumble.h. */
#pragma once

#include "chain/microphone.h"

/* Starts as zeros. */
typedef struct {
    RumbleWatch mics[UE_MAX_CHANNELS], refs[UE_MAX_CHANNELS];
    /* Two bounds on the echo of the reference's own lowest sounds: a share of the microphone's power, and a power. */
    float echo_share, echo_power;
    bool in_mic, in_ref;
} RumbleSwitch;

/* Called at the end of a hop, before the microphones finish it. */
void rumble_switch_update(RumbleSwitch *rumble, Microphone *mics, int mic_count, DelayLine *line);
void rumble_switch_filter_mics(RumbleSwitch *rumble, Microphone *mics, int mic_count);
