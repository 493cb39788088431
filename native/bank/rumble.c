#include "bank/rumble.h"

/* A Butterworth filter of fourth order: 30 dB down at 25 Hz, and within 0.2 dB from 90 Hz on. */
static const double CORNER_HZ = 60;
static const double SECTION_Q[HIGH_PASS_SECTIONS] = {0.5412, 1.3066};
/* The watch's low-pass keeps a twentieth of the power at 40 Hz, and a 300th at 70 Hz, the lowest of voices. */
static const float POLE_SHARE = 0.58f;
/* Long enough that a breath or a knock does not count. */
static const float POWER_SHARE = HOP_S / 0.5f;

typedef struct {
    float share, min_power;
} RumbleLimit;

/* Rumble counts from a share of the signal's power on, plus a least power: -80 dBFS is lost in any microphone's hiss.
 * The reference has to have far more, since the high-pass reshapes its peaks and so spoils the model of saturation. */
static const RumbleLimit MIC_LIMIT = {.share = 0.015f, .min_power = 1e-8f};
static const RumbleLimit REF_LIMIT = {.share = 0.1f, .min_power = 1e-5f};
/* What the reference has down there comes back as echo, perhaps stronger and a second later, and does no harm. */
static const float ECHO_LOW_GAIN = 4;
static const float ECHO_KEEP = 1 - HOP_S / 2.0f;

void high_pass_init(HighPass *filter, int sample_rate) {
    double k = tan(PI * CORNER_HZ / sample_rate);
    *filter = (HighPass){.on = false};
    for (int n = 0; n < HIGH_PASS_SECTIONS; n++) {
        double gain = 1 / (1 + k / SECTION_Q[n] + k * k);
        filter->sections[n] =
            (HighPassSection){.gain = gain, .a1 = 2 * (k * k - 1) * gain, .a2 = (1 - k / SECTION_Q[n] + k * k) * gain};
    }
}

static inline double filter_sample(HighPassSection *section, double x) {
    double y =
        section->gain * (x - 2 * section->x1 + section->x2) - section->a2 * section->y2 - section->a1 * section->y1;
    section->x2 = section->x1;
    section->x1 = x;
    section->y2 = section->y1;
    section->y1 = y;
    return y;
}

void high_pass_filter(HighPass *filter, float *samples, int frames) {
    if (!filter->on) return;
    HighPassSection first = filter->sections[0], second = filter->sections[1]; /* copies stay in registers */
    for (int n = 0; n < frames; n++) samples[n] = (float)filter_sample(&second, filter_sample(&first, samples[n]));
    filter->sections[0] = first;
    filter->sections[1] = second;
}

static Complex response(const HighPass *filter, double radians_per_frame) {
    Complex product = {1, 0};
    double cosine = cos(radians_per_frame), sine = sin(radians_per_frame);
    for (const HighPassSection *section = filter->sections; section < filter->sections + HIGH_PASS_SECTIONS;
         section++) {
        double re = (1 + section->a2) * cosine + section->a1, im = (1 - section->a2) * sine;
        double scale = 2 * section->gain * (cosine - 1) / (re * re + im * im);
        product = complex_product(product, (Complex){(float)(scale * re), (float)(-scale * im)});
    }
    return product;
}

/* The taps are exact a quarter of the band to either side of its centre, where a hop turns by a quarter circle more. */
void high_pass_band_taps(const HighPass *filter, int hop, int band, Complex taps[2]) {
    double lower_radians = PI * (band + 0.25);
    Complex lower = response(filter, lower_radians / hop), upper = response(filter, (lower_radians + PI / 2) / hop);
    Complex later = complex_product((Complex){lower.re - upper.re, lower.im - upper.im}, (Complex){0.5f, -0.5f});
    taps[0] = (Complex){lower.re - later.re, lower.im - later.im};
    taps[1] = complex_product(later, unit_phasor(lower_radians));
}

static bool hears(RumbleWatch *watch, const FilterBank *bank, const float *samples, RumbleLimit limit) {
    Moments moments = filter_bank_hop_moments(bank, samples);
    float low = moments.sum / (float)bank->hop;
    for (int pole = 0; pole < RUMBLE_POLES; pole++) low = watch->low[pole] = toward(watch->low[pole], low, POLE_SHARE);
    watch->low_power = toward(watch->low_power, squared(low), POWER_SHARE);
    watch->power = toward(watch->power, moments.square_sum / (float)bank->hop, POWER_SHARE);
    return watch->low_power > limit.share * watch->power + limit.min_power;
}

void rumble_in_reference(ReferenceRumble *rumble, const FilterBank *bank, const float *const *hops, int channels) {
    rumble->echo_share *= ECHO_KEEP;
    rumble->echo_power *= ECHO_KEEP;
    for (int channel = 0; channel < channels; channel++) {
        RumbleWatch *watch = &rumble->channels[channel];
        rumble->heard |= hears(watch, bank, hops[channel], REF_LIMIT);
        float low_power = ECHO_LOW_GAIN * watch->low_power;
        rumble->echo_share = maxf(rumble->echo_share, low_power / (watch->power + INAUDIBLE_POWER));
        rumble->echo_power = maxf(rumble->echo_power, low_power);
    }
}

bool rumble_in_microphone(RumbleWatch *watch, const FilterBank *bank, const float *hop,
                          const ReferenceRumble *reference) {
    RumbleLimit limit = MIC_LIMIT;
    limit.min_power += minf(reference->echo_share * watch->power, reference->echo_power);
    return hears(watch, bank, hop, limit);
}
