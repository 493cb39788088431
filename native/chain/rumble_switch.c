#include "chain/rumble_switch.h"

/* Rumble counts from a share of the signal's power on, plus a least power: -80 dBFS is lost in any microphone's hiss.
 * The reference has to have far more, since the high-pass reshapes its peaks and so spoils the model of saturation. */
static const RumbleLimit MIC_LIMIT = {.share = 0.015f, .min_power = 1e-8f};
static const RumbleLimit REF_LIMIT = {.share = 0.1f, .min_power = 1e-5f};
/* What the reference has down there comes back as echo, perhaps stronger and a second later, and does no harm. */
static const float ECHO_LOW_GAIN = 4;
static const float ECHO_KEEP = 1 - HOP_S / 2.0f;

void rumble_switch_filter_mics(RumbleSwitch *rumble, Microphone *mics, int mic_count) {
    rumble->in_mic = true;
    for (int mic = 0; mic < mic_count; mic++) mics[mic].high_pass.on = true;
}

static void watch_reference(RumbleSwitch *rumble, DelayLine *line, const FilterBank *bank) {
    rumble->echo_share *= ECHO_KEEP;
    rumble->echo_power *= ECHO_KEEP;
    for (int channel = 0; channel < line->channels; channel++) {
        RumbleWatch *watch = &rumble->refs[channel];
        rumble->in_ref |= rumble_watch_hears(watch, bank, delay_line_view(line, channel, 0, bank->hop), REF_LIMIT);
        float low_power = ECHO_LOW_GAIN * watch->low_power;
        rumble->echo_share = maxf(rumble->echo_share, low_power / (watch->power + INAUDIBLE_POWER));
        rumble->echo_power = maxf(rumble->echo_power, low_power);
    }
    for (int channel = 0; channel < line->channels; channel++) line->high_passes[channel].on = rumble->in_ref;
}

void rumble_switch_update(RumbleSwitch *rumble, Microphone *mics, int mic_count, DelayLine *line) {
    if (!rumble->in_ref) watch_reference(rumble, line, mics->bank);
    if (rumble->in_mic) return;
    bool heard = rumble->in_ref; /* filtering both alike leaves the path between them as it was */
    for (int mic = 0; mic < mic_count; mic++) {
        RumbleWatch *watch = &rumble->mics[mic];
        RumbleLimit limit = MIC_LIMIT;
        limit.min_power += minf(rumble->echo_share * watch->power, rumble->echo_power);
        heard |= rumble_watch_hears(watch, mics->bank, bypass_newest_hop(&mics[mic].bypass), limit);
    }
    if (!heard) return;
    rumble_switch_filter_mics(rumble, mics, mic_count);
    for (int mic = 0; mic < mic_count && !rumble->in_ref; mic++)
        auto_filter_add_high_pass(&mics[mic].filter, &mics[mic].high_pass);
}
