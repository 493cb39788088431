#include "state/leak.h"

enum { FRAME_HOPS = 4 };
static const float BEYOND_LONGEST_DELAY_S = 3;
static const float MEAN_SHARE = 0.5f;
/* A frame: while the reference sounds at that lag, and in its pauses. */
static const float AGREEMENT_SHARE = 0.012f;
static const float PAUSE_SHARE = 0.002f;
/* A leak begins above the first agreement, which unrelated sound does not reach, and ends below the second. */
static const float LEAK_AGREEMENT[] = {0.17f, 0.12f};
/* The reference pauses 25 dB below its peak, which falls by 1 dB a second. */
static const float PAUSE_BELOW = 3e-3f;
static const float PEAK_KEEP = 0.996f;
/* An output 15 dB below the microphone is no leak, whatever it follows. */
static const float PASSED_SHARE = 0.03f;

void leak_detector_init(LeakDetector *detector, Arena *arena, int lags) {
    int frames = (lags + hops_in(BEYOND_LONGEST_DELAY_S)) / FRAME_HOPS;
    *detector = (LeakDetector){.ref_prints = history_take_items(arena, frames, sizeof(uint32_t)),
                               .agreements = arena_floats(arena, frames)};
}

static float sum_of_bands(const float *values) { return group_sum(values) + group_sum(values + GROUP_BANDS); }

/* Ends the frame. */
static uint32_t fingerprint(Fingerprinter *printer) {
    float rises[LOW_BANDS];
    for (int band = 0; band < LOW_BANDS; band++) {
        rises[band] = rough_log2(printer->powers[band] + SILENT_POWER) - printer->means[band];
        printer->means[band] += MEAN_SHARE * rises[band];
        printer->powers[band] = 0;
    }
    float mean_rise = sum_of_bands(rises) / LOW_BANDS;
    uint32_t bits = 0;
    for (int band = 0; band < LOW_BANDS; band++) bits |= (uint32_t)(rises[band] > mean_rise) << band;
    return bits;
}

static void end_frame(LeakDetector *detector) {
    float ref_power = sum_of_bands(detector->ref.powers);
    detector->ref_peak = maxf(PEAK_KEEP * detector->ref_peak, ref_power);
    bool pauses = ref_power < PAUSE_BELOW * detector->ref_peak + INAUDIBLE_POWER;
    float passes = sum_of_bands(detector->out.powers) > PASSED_SHARE * detector->mic_power + INAUDIBLE_POWER;
    uint32_t ref_print = fingerprint(&detector->ref), out_print = fingerprint(&detector->out);
    uint32_t *restrict prints = history_advance(&detector->ref_prints);
    prints[0] = pauses ? 0 : ref_print;

    float *restrict agreements = detector->agreements, threshold = LEAK_AGREEMENT[detector->heard];
    int leaks = 0;
    for (int lag = 0, lags = detector->ref_prints.length; lag < lags; lag++) {
        float agreement = passes * (1 - (float)count_bits(out_print ^ prints[lag]) / (LOW_BANDS / 2.0f));
        agreements[lag] =
            toward(agreements[lag], prints[lag] ? agreement : 0, prints[lag] ? AGREEMENT_SHARE : PAUSE_SHARE);
        leaks |= agreements[lag] > threshold;
    }
    detector->heard = leaks;
    detector->mic_power = 0;
    detector->frame_hops = 0;
}

void leak_detector_update(LeakDetector *detector, const FarEnd *far, const BandGroup *mic, const BandGroup *out) {
    for (int group = 0; group < LOW_GROUPS; group++)
        for (int band = 0, at = group * GROUP_BANDS; band < GROUP_BANDS; band++, at++) {
            detector->ref.powers[at] += far->band_powers[at];
            detector->out.powers[at] += band_power(&out[group], band);
        }
    detector->mic_power += spectrum_power(mic, LOW_GROUPS);
    if (++detector->frame_hops == FRAME_HOPS) end_frame(detector);
}
