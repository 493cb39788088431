#include "suppress/gain_control.h"

#include <string.h>

#include "base/spectrum.h"

/* The level is a mean that includes the gaps between words, so the words themselves are this much louder. */
static const float WORDS_OVER_MEAN_DB = 1;
static const float SPELL_S = 0.12f;
/* The level is a mean over all that this talker has said, up to so much. */
static const float LONGEST_MEMORY_S = 5;
/* 9 dB. Phrases differ by less. Beyond it someone else speaks, or from elsewhere, and the mean starts afresh. */
static const float OTHER_TALKER = 8;
/* A voice 15 dB below the talker is not lifted. If it is below -52 dBFS too, it is in the background, such as a
 * television next door. If not, it is a softer talker, and the level moves to it. */
static const float TALKER_RANGE = 0.03f;
static const float MIN_NEW_TALKER_POWER = 6e-6f;
static const float SYLLABLE_SHARE = HOP_S / 0.03f;
static const float RISE_DB = 40 * HOP_S;
static const float FALL_DB = 60 * HOP_S;
/* The lift comes with the first sign of a word, and outlasts the gaps between words. */
static const float OPEN_FROM = 0.06f;
static const float OPEN_AT = 0.2f;
static const float OPENING_SHARE = HOP_S / 0.008f;
static const float CLOSING_SHARE = HOP_S / 0.6f;
/* Before the first echo is out of the filter bank. */
static const float ECHO_CLOSING_SHARE = HOP_S / 0.012f;
/* -12 dBFS in a hop. A voice's peaks lie up to 12 dB above that. */
static const float LOUDEST_POWER = 0.063f;
static const float CEILING_RECOVERY = 1 + HOP_S / 0.15f;
static const float SOFT_FROM = 0.85f;
static const float SOFT_SPAN = 0.13f;
static const float RESTING_STEP = HOP_S / 0.1f;

static float amplitude(float gain_db) { return powf(10, gain_db / 20); }

void gain_control_init(GainControl *control, float target_dbfs, float max_gain_db) {
    *control = (GainControl){.target_dbfs = target_dbfs, .max_gain_db = max_gain_db, .ceiling = 1, .gain = 1};
}

/* Returns the mean power of the last spells of speech. */
static float hear(GainControl *control, float voice_power) {
    if (!control->spells || control->spell_hops == hops_in(SPELL_S)) {
        memmove(control->energies + 1, control->energies, (LEVEL_SPELLS - 1) * sizeof *control->energies);
        control->energies[0] = 0;
        control->spell_hops = 0;
        control->spells = mini(control->spells + 1, LEVEL_SPELLS);
    }
    control->energies[0] += voice_power;
    control->spell_hops++;
    float energy = 0;
    for (int spell = 0; spell < control->spells; spell++) energy += control->energies[spell];
    return energy / (float)((control->spells - 1) * hops_in(SPELL_S) + control->spell_hops);
}

/* By most of the last spells, since their mean is ruled by the talker's last word for as long as it is among them. */
static bool is_background(const GainControl *control) {
    float min_energy = minf(TALKER_RANGE * control->level, MIN_NEW_TALKER_POWER) * (float)hops_in(SPELL_S);
    int faint_spells = 0;
    for (int spell = 1; spell < control->spells; spell++) faint_spells += control->energies[spell] < min_energy;
    return 2 * faint_spells > control->spells - 1;
}

static void follow_level(GainControl *control, float voice_power) {
    float recent = hear(control, voice_power);
    bool louder = recent > OTHER_TALKER * control->level, softer = recent * OTHER_TALKER < control->level;
    if (louder) control->spells = 1;
    if (is_background(control)) return;
    control->heard_s = louder || softer ? 0 : minf(control->heard_s + HOP_S, LONGEST_MEMORY_S);
    bool settled = control->heard_s > LEVEL_SPELLS * SPELL_S;
    control->level = settled ? toward(control->level, voice_power, HOP_S / control->heard_s) : recent;
}

static void follow_openness(GainControl *control, float voice_power, float near_speech, bool may_be_echo) {
    control->syllable = toward(control->syllable, voice_power, SYLLABLE_SHARE);
    bool is_talker = !may_be_echo && control->syllable > TALKER_RANGE * control->level;
    float open = is_talker ? clampf((near_speech - OPEN_FROM) / (OPEN_AT - OPEN_FROM), 0, 1) : 0;
    float share = open > control->openness ? OPENING_SHARE : may_be_echo ? ECHO_CLOSING_SHARE : CLOSING_SHARE;
    control->openness = toward(control->openness, open, share);
}

void gain_control_update(GainControl *control, float voice_power, float near_speech, bool may_be_echo) {
    bool speaks = near_speech > 0.5f && !may_be_echo;
    if (speaks) follow_level(control, voice_power);
    if (speaks && control->spells > 1) {
        float wanted_db =
            minf(control->target_dbfs - WORDS_OVER_MEAN_DB - decibels(control->level), control->max_gain_db);
        control->steady_db += clampf(wanted_db - control->steady_db, -FALL_DB, RISE_DB);
    }
    follow_openness(control, voice_power, near_speech, may_be_echo);
    float gain = amplitude(minf(control->steady_db, control->steady_db * control->openness));
    float allowed = sqrtf(LOUDEST_POWER / (voice_power + SILENT_POWER));
    control->ceiling = minf(minf(control->ceiling * CEILING_RECOVERY, allowed), amplitude(control->max_gain_db));
    control->gain = minf(gain, control->ceiling);
}

void gain_control_rest(GainControl *control) {
    float step = RESTING_STEP * maxf(control->gain, 1), gain = clampf(1, control->gain - step, control->gain + step);
    gain_control_init(control, control->target_dbfs, control->max_gain_db);
    control->gain = gain;
}

void gain_control_soften(float *samples, int frames) {
    for (int n = 0; n < frames; n++) {
        float excess = maxf(fabsf(samples[n]) - SOFT_FROM, 0);
        samples[n] -= copysignf(excess * excess / (excess + SOFT_SPAN), samples[n]);
    }
}
