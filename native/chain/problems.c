#include "chain/problems.h"

static const float CLIPPING_SHARE = HOP_S / 1.0f;
/* Of hops that hold a sample at full scale. */
static const float TOLERATED_CLIPPING = 0.02f;
static const float SILENT_MIC_S = 1;
/* Longer once the reference has sounded, as the far end may just be listening. */
static const float NO_REFERENCE_AT_START_S = 1;
static const float NO_REFERENCE_S = 3;
/* A noise gate or another canceller takes the microphone 20 dB below its echo, for longer than a room could. */
static const float DROPOUT_SHARE = 0.01f;
static const float DROPOUT_S = 0.02f;
/* It does so again and again, while a mute counts once. */
static const float DROPOUT_MEMORY_S = 8;
static const float TOLERATED_DROPOUTS = 4;
/* Of the checkpoint's echo: above this share the microphone has it again. */
static const float RETURNED_SHARE = 0.3f;

static int count_while(int hops, bool holds) { return holds ? mini(hops + 1, INT32_MAX / 2) : 0; }

static void count_dropouts(Problems *problems, const EchoState *state) {
    float mic_power = state->filter->sums.mic_power, echo_power = state->filter->checkpoint_match.echo_power;
    problems->dropouts *= 1 - state->reference->activity * HOP_S / DROPOUT_MEMORY_S;
    if (DROPOUT_SHARE * echo_power < INAUDIBLE_POWER) return;
    if (mic_power < DROPOUT_SHARE * echo_power) {
        problems->dropout_hops = count_while(problems->dropout_hops, true);
    } else if (mic_power > RETURNED_SHARE * echo_power) {
        bool is_echo = state->filter->sums.error_power < RETURNED_SHARE * mic_power; /* and no talker on a headset */
        if (is_echo && problems->dropout_hops >= hops_in(DROPOUT_S)) problems->dropouts++;
        if (is_echo) problems->dropout_hops = 0;
    }
}

void problems_update(Problems *problems, const EchoState *state, bool clipped) {
    float ref_power = state->reference->power;
    problems->clipping = toward(problems->clipping, clipped, CLIPPING_SHARE);
    problems->ref_silent_hops = count_while(problems->ref_silent_hops, ref_power < INAUDIBLE_POWER);
    problems->mic_silent_hops =
        count_while(problems->mic_silent_hops, state->filter->sums.mic_power < INAUDIBLE_POWER / 10);
    problems->ref_heard |= ref_power >= INAUDIBLE_POWER;
    count_dropouts(problems, state);
}

UeProblem problems_report(const Problems *problems, const EchoState *state, bool leaks) {
    if (problems->mic_silent_hops >= hops_in(SILENT_MIC_S) - 1) return UE_PROBLEM_SILENT_MICROPHONE;
    if (problems->clipping > TOLERATED_CLIPPING) return UE_PROBLEM_CLIPPING;
    if (problems->ref_silent_hops >= hops_in(problems->ref_heard ? NO_REFERENCE_S : NO_REFERENCE_AT_START_S) - 1)
        return UE_PROBLEM_NO_REFERENCE;
    if (sidetone_is_heard(&state->delay.sidetone)) return UE_PROBLEM_REFERENCE_FOLLOWS;
    if (leaks) return UE_PROBLEM_NOT_CANCELLED;
    if (state->phase == UE_ABSENT) return UE_PROBLEM_NO_ECHO;
    return problems->dropouts > TOLERATED_DROPOUTS ? UE_PROBLEM_PROCESSED_MICROPHONE : UE_PROBLEM_NONE;
}
