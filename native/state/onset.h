/* Notices when a microphone that has lacked its echo begins to hear something. That may be the echo, and to wait for
 * proof would let its start through. It may also be a talker on a headset, so a bold guess is made only once. */
#pragma once

#include <stdbool.h>

/* How sure it is that an echo begins in this hop, after a time with none. */
typedef enum { RETURN_NONE, RETURN_POSSIBLE, RETURN_LIKELY, RETURN_CERTAIN } EchoReturn;

/* Starts as zeros. */
typedef struct {
    float quiet_power; /* the microphone's recent peak, while no echo comes */
    float muted_s;     /* of echo that was due and did not come */
    float unproven_s;  /* of sound that was not shown to be echo */
    bool confirmed;    /* an echo has been, since the last mute */
} MuteWatch;

typedef struct {
    float mic_power;
    float faint_echo_power; /* that the filter still expects */
    float muted_power;      /* below which the microphone lacks its echo */
    float due_s;            /* for how much of the hop one was due */
} MuteHop;

/* -70 dBFS. A microphone that is open hears more of a room than that. */
#define LOUDEST_HISS 1e-7f

EchoReturn mute_watch_update(MuteWatch *watch, MuteHop hop);
void mute_watch_confirm_echo(MuteWatch *watch);
