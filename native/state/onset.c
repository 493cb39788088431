#include "state/onset.h"

/* A hop: peaks fall by 55, 22, 8 and 1.6 dB a second, and reference that is confirmed by 1.5 dB at once. */
static const float REF_KEEP = 0.95f;
static const float UNCONFIRMED_KEEP = 0.98f;
static const float NEAR_KEEP = 0.993f;
static const float LOUDEST_KEEP = 0.9985f;
static const float CONFIRMED_KEEP = 0.7f;
/* 8 dB, which noise and a word's later syllables stay within. A leap is 14 dB, and that within ONSET_HOPS. */
static const float STANDS_OUT = 6;
static const float LEAP = 25;
/* By how much an echo may exceed its rough prediction: 6 dB by the checkpoint, 10 dB by the reference alone. */
static const float OVER_CHECKPOINT = 4;
static const float OVER_REFERENCE = 10;
/* 10 dB. The filter follows a smaller rise by itself. */
static const float UNEXPECTED_GAIN = 3;
static const float FILTER_GAIN_SHARE = 0.3f;
/* An unrelated talker stays within about 0.1. An echo alone has 0.8, and so convinces in one hop. Noise over a faint
 * reference passes that now and then, at a high gain, so an echo of twice the checkpoint's gain has more to prove. */
static const float CHANCE_COHERENCE[] = {0.15f, 0.4f};
static const float CONVINCING_EVIDENCE = 0.3f;
/* 30 dB below the usual echo. A codec or a compressor lifts what is fainter, which says nothing of the volume. */
static const float FAINT_ECHO = 1e-3f;

/* Page's cumulative sum. */
static bool checkpoint_returns(OnsetDetector *detector, const FilterReport *report, float usual_ref_power) {
    CheckpointMatch hop = report->checkpoint_match;
    bool louder = hop.mic_gain > 2;
    bool faint = hop.echo_power < FAINT_ECHO * usual_ref_power * group_sum(report->checkpoint->powers[0]) / GROUP_BANDS;
    bool unexpected = hop.mic_gain > UNEXPECTED_GAIN * detector->filter_gain && !(louder && faint);
    detector->filter_gain = toward(detector->filter_gain, hop.filter_gain, FILTER_GAIN_SHARE);
    detector->evidence = maxf(detector->evidence + (unexpected ? hop.coherence : 0) - CHANCE_COHERENCE[louder], 0);
    if (detector->evidence < CONVINCING_EVIDENCE) return false;
    detector->evidence = 0;
    return true;
}

static void push_peak(float *peaks, float keep, float power) {
    memmove(peaks + 1, peaks, (ONSET_HOPS - 1) * sizeof *peaks);
    peaks[0] = maxf(keep * peaks[0], power);
}

/* The error beyond what the unconfirmed reference could cause by the checkpoint's path, at any delay. */
static float power_beyond_echo(OnsetDetector *detector, const FilterReport *report, const FarEnd *far, float margin) {
    Evidence match = report->sums.match;
    bool confirms = match.weight > 1 && match.value > CONFIRMED_KEEP * match.weight;
    /* A path that is being confirmed gets no margin, or a talker who interrupts would lose the first syllable. */
    float keep = confirms ? CONFIRMED_KEEP : UNCONFIRMED_KEEP, taken = confirms ? 1 / OVER_CHECKPOINT : 1;
    GroupValues sums = {0};
    for (int group = 0; group < LOW_GROUPS; group++)
        for (int band = 0, at = group * GROUP_BANDS; band < GROUP_BANDS; band++, at++) {
            detector->unconfirmed[at] = maxf(keep * detector->unconfirmed[at], taken * far->band_powers[at]);
            float bound = margin * report->checkpoint->powers[group][band] * detector->unconfirmed[at];
            sums[band] += maxf(band_power(&report->error[group], band) - bound, 0);
        }
    return group_sum(sums);
}

Onset onset_detector_update(OnsetDetector *detector, const FilterReport *report, const FarEnd *far,
                            float usual_ref_power, bool converged) {
    float power = spectrum_power(report->error, LOW_GROUPS), *near = detector->near_peaks;
    push_peak(detector->ref_peaks, REF_KEEP, far->power);
    push_peak(near, NEAR_KEEP, power_beyond_echo(detector, report, far, converged ? OVER_CHECKPOINT : 0));
    /* What is there as the filter bank first fills does not leap. */
    for (int age = 1; age < ONSET_HOPS && detector->hops < LATENCY_HOPS; age++) near[age] = near[0];
    detector->hops += detector->hops < ONSET_HOPS;
    detector->loudest = maxf(LOUDEST_KEEP * detector->loudest, near[ONSET_HOPS - 1]);
    bool leapt = detector->leaps;
    detector->leaps = power > LEAP * near[ONSET_HOPS - 1] + INAUDIBLE_POWER;

    if (checkpoint_returns(detector, report, usual_ref_power)) return ONSET_RETURNED;
    if (converged) {
        bool unexplained = power > STANDS_OUT * near[0] + INAUDIBLE_POWER && power > 2 * report->sums.echo_power;
        return unexplained ? ONSET_EARLY : ONSET_NONE;
    }
    if (!detector->leaps || leapt) return ONSET_NONE;
    bool unlearned = UNEXPECTED_GAIN * detector->filter_gain < 1;
    if (unlearned && power < OVER_REFERENCE * report->checkpoint_match.echo_power) return ONSET_DUE;
    /* A sound that begins with the reference, and not after it, is a talker. */
    bool caused = power < OVER_REFERENCE * detector->ref_peaks[ONSET_HOPS / 2];
    return caused && power > STANDS_OUT * detector->loudest ? ONSET_NEW : ONSET_NONE;
}
