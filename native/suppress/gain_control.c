#include "suppress/gain_control.h"

#include <stdbool.h>
#include <string.h>

#include "base/spectrum.h"

/* A mean that includes the gaps between words. The words themselves come out at about -23 dBFS. */
static const float TARGET_DBFS = -24;
static const float MOST_GAIN_DB = 30;
static const float SPELL_S = 0.12f;
/* The level is a mean over all that this talker has said, up to so much. */
static const float LONGEST_MEMORY_S = 5;
/* 9 dB. Phrases differ by less. Beyond it someone else speaks, or from elsewhere, and the mean starts afresh. */
static const float OTHER_TALKER = 8;
static const float RISE_DB = 40 * HOP_S;
static const float FALL_DB = 60 * HOP_S;
/* The lift comes with the first sign of a word, and outlasts the gaps between words. */
static const float OPEN_FROM = 0.06f;
static const float OPEN_AT = 0.2f;
static const float OPENING_SHARE = HOP_S / 0.008f;
static const float CLOSING_SHARE = HOP_S / 0.6f;
/* -12 dBFS in a hop. A voice's peaks lie up to 12 dB above that. */
static const float LOUDEST_POWER = 0.063f;
static const float CEILING_RECOVERY = 1 + HOP_S / 0.15f;
static const float SOFT_FROM = 0.85f;
static const float SOFT_SPAN = 0.13f;
static const float RESTING_STEP = HOP_S / 0.1f;

static float amplitude(float gain_db) { return powf(10, gain_db / 20); }

void gain_control_init(GainControl *control) { *control = (GainControl){.ceiling = 1, .gain = 1}; }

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

static void follow_level(GainControl *control, float voice_power) {
    float recent = hear(control, voice_power);
    bool louder = recent > OTHER_TALKER * control->level, softer = recent * OTHER_TALKER < control->level;
    if (louder) control->spells = 1;
    control->heard_s = louder || softer ? 0 : minf(control->heard_s + HOP_S, LONGEST_MEMORY_S);
    bool settled = control->heard_s > LEVEL_SPELLS * SPELL_S;
    control->level = settled ? toward(control->level, voice_power, HOP_S / control->heard_s) : recent;
}

void gain_control_update(GainControl *control, float voice_power, float near_speech) {
    if (near_speech > 0.5f) follow_level(control, voice_power);
    if (near_speech > 0.5f && control->spells > 1) {
        float wanted_db = minf(TARGET_DBFS - decibels(control->level), MOST_GAIN_DB);
        control->steady_db += clampf(wanted_db - control->steady_db, -FALL_DB, RISE_DB);
    }
    float open = clampf((near_speech - OPEN_FROM) / (OPEN_AT - OPEN_FROM), 0, 1);
    control->openness = toward(control->openness, open, open > control->openness ? OPENING_SHARE : CLOSING_SHARE);
    float gain = amplitude(minf(control->steady_db, control->steady_db * control->openness));
    float allowed = sqrtf(LOUDEST_POWER / (voice_power + SILENT_POWER));
    control->ceiling = minf(minf(control->ceiling * CEILING_RECOVERY, allowed), amplitude(MOST_GAIN_DB));
    control->gain = minf(gain, control->ceiling);
}

void gain_control_rest(GainControl *control) {
    float step = RESTING_STEP * maxf(control->gain, 1), gain = clampf(1, control->gain - step, control->gain + step);
    gain_control_init(control);
    control->gain = gain;
}

void gain_control_soften(float *samples, int frames) {
    for (int n = 0; n < frames; n++) {
        float excess = maxf(fabsf(samples[n]) - SOFT_FROM, 0);
        samples[n] -= copysignf(excess * excess / (excess + SOFT_SPAN), samples[n]);
    }
}
