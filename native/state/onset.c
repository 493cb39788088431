#include "state/onset.h"

#include "base/spectrum.h"

/* 10 dB a second. */
static const float PEAK_KEEP = 0.99f;
static const float PEAK_RISE = 0.2f;
/* 6 dB, which neither hiss nor a known echo exceeds its expected power by. */
static const float SOUND_OVER_QUIET = 4;
static const float SHORTEST_MUTE_S = 0.03f;
/* After more sound than a switch's click, an echo is no longer likely. After a long talk on a headset, nor possible. */
static const float LIKELY_WITHIN_S = 0.1f;
static const float POSSIBLE_WITHIN_S = 60;

EchoReturn mute_watch_update(MuteWatch *watch, MuteHop hop) {
    bool muted = watch->muted_s > SHORTEST_MUTE_S;
    float limit = muted ? SOUND_OVER_QUIET * (watch->quiet_power + hop.faint_echo_power) : hop.muted_power;
    if (hop.mic_power < limit + INAUDIBLE_POWER) {
        float peak = maxf(toward(watch->quiet_power, hop.mic_power, PEAK_RISE), PEAK_KEEP * watch->quiet_power);
        watch->quiet_power = muted ? peak : hop.mic_power;
        watch->muted_s = minf(watch->muted_s + hop.due_s, 1);
        return RETURN_NONE;
    }
    watch->muted_s = 0;
    if (muted) watch->confirmed = false;
    if (!watch->confirmed) watch->unproven_s += HOP_S;
    if (!muted || watch->unproven_s > POSSIBLE_WITHIN_S) return RETURN_NONE;
    return watch->quiet_power < LOUDEST_HISS && watch->unproven_s < LIKELY_WITHIN_S ? RETURN_LIKELY : RETURN_POSSIBLE;
}

void mute_watch_confirm_echo(MuteWatch *watch) {
    watch->confirmed = true;
    watch->unproven_s = 0;
}
