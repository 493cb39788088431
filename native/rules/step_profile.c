#include "rules/step_profile.h"

/* ln 1000: an amplitude falls by 60 dB in the reverberation time. */
static const float DECAY_NEPERS = 6.9f;
/* The decay is measured between the first two thirds of what follows the onset; the last is mostly noise. */
enum { DECAY_WINDOWS = 3 };
/* The path starts at the first tap within 20 dB of the strongest. */
static const float ONSET_SHARE = 0.01f;

float decay_ratio(float reverberation_s, float tap_interval_s) {
    return expf(-DECAY_NEPERS * tap_interval_s / reverberation_s);
}

static BandValues energy_between(const BandGroup *path, int first_tap, int end_tap, int channels) {
    BandValues energy = {{0}};
    for (int i = first_tap * channels; i < end_tap * channels; i++)
        for (int band = 0; band < GROUP_BANDS; band++) energy.band[band] += band_power(&path[i], band);
    return energy;
}

static float tap_energy(const BandGroup *path, int tap, int channels) {
    return spectrum_power(&path[tap * channels], channels);
}

static int find_onset(const BandGroup *path, ProfileShape shape) {
    float strongest = 0;
    for (int tap = 0; tap < shape.taps; tap++) strongest = maxf(strongest, tap_energy(path, tap, shape.channels));
    int onset = 0;
    while (onset < shape.taps - 1 && tap_energy(path, onset, shape.channels) < ONSET_SHARE * strongest) onset++;
    return onset;
}

Decay decay_of_path(const BandGroup *path, ProfileShape shape) {
    Decay decay = {.onset = find_onset(path, shape)};
    int window = (shape.taps - decay.onset) / DECAY_WINDOWS, middle = decay.onset + window;
    BandValues early = energy_between(path, decay.onset, middle, shape.channels);
    BandValues late = energy_between(path, middle, middle + window, shape.channels);
    for (int band = 0; band < GROUP_BANDS; band++) {
        float fall = minf((late.band[band] + SILENT_POWER) / (early.band[band] + SILENT_POWER), 1);
        decay.ratio.band[band] = powf(fall, 0.5f / (float)maxi(window, 1));
    }
    return decay;
}

/* Eq. 3 from the onset on, and a steeper rise before it, where the bank has smeared the direct sound. */
static void fill_exponential(BandValues *steps, const Decay *decay, int taps) {
    for (int band = 0; band < GROUP_BANDS; band++) steps[decay->onset].band[band] = 1;
    for (int tap = decay->onset + 1; tap < taps; tap++)
        for (int band = 0; band < GROUP_BANDS; band++)
            steps[tap].band[band] = steps[tap - 1].band[band] * decay->ratio.band[band];
    for (int tap = decay->onset - 1; tap >= 0; tap--)
        for (int band = 0; band < GROUP_BANDS; band++)
            steps[tap].band[band] = steps[tap + 1].band[band] * squared(squared(decay->ratio.band[band]));
}

static BandValues mean_between(const BandValues *steps, int first, int end) {
    BandValues mean = {{0}};
    float share = 1 / (float)maxi(end - first, 1);
    for (int tap = first; tap < end; tap++)
        for (int band = 0; band < GROUP_BANDS; band++) mean.band[band] += share * steps[tap].band[band];
    return mean;
}

/* Section 5: runs of equal length, each at its mean. */
static void make_stairs(BandValues *steps, int taps, int stairs) {
    for (int stair = 0; stair < stairs; stair++) {
        int first = stair * taps / stairs, end = (stair + 1) * taps / stairs;
        BandValues level = mean_between(steps, first, end);
        for (int tap = first; tap < end; tap++) steps[tap] = level;
    }
}

void step_profile_fill(BandValues *steps, const Decay *decay, ProfileShape shape) {
    fill_exponential(steps, decay, shape.taps);
    make_stairs(steps + decay->onset, shape.taps - decay->onset, shape.stairs);
    BandValues mean = mean_between(steps, 0, shape.taps);
    /* Backwards, because the copies for the other loudspeakers overwrite later taps. */
    for (int tap = shape.taps - 1; tap >= 0; tap--) {
        BandValues step = steps[tap];
        for (int band = 0; band < GROUP_BANDS; band++)
            step.band[band] = toward(step.band[band] / mean.band[band], 1, shape.flat_share);
        for (int channel = 0; channel < shape.channels; channel++) steps[tap * shape.channels + channel] = step;
    }
}
