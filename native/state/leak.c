#include "state/leak.h"

enum { PRINT_HOPS = 4 };
static const float BEYOND_S = 3;
static const float MEAN_SHARE = 0.3f;
static const float AGREEMENT_SHARE = 0.02f;
static const float LEAK_AGREEMENT = 0.2f;
/* An output counts 8 dB above the noise, and less than 15 dB below the microphone. */
static const float OVER_NOISE = 6;
static const float PASSED_SHARE = 0.03f;

void leak_detector_init(LeakDetector *detector, Arena *arena, int lags) {
    int frames = (lags + hops_in(BEYOND_S)) / PRINT_HOPS;
    *detector = (LeakDetector){.ref_prints = history_take_items(arena, frames, sizeof(uint32_t)),
                               .agreements = arena_floats(arena, frames)};
}

static uint32_t fingerprint(Fingerprinter *printer, float floor) {
    float rises[LOW_BANDS], mean_rise = 0;
    for (int band = 0; band < LOW_BANDS; band++) {
        rises[band] = rough_log2(printer->powers[band] + floor) - printer->means[band];
        printer->means[band] += MEAN_SHARE * rises[band];
        printer->powers[band] = 0;
    }
    mean_rise = (group_sum(rises) + group_sum(rises + GROUP_BANDS)) / LOW_BANDS;
    uint32_t bits = 0;
    for (int band = 0; band < LOW_BANDS; band++) bits |= (uint32_t)(rises[band] > mean_rise) << band;
    return bits;
}

static float frame_power(const Fingerprinter *printer) {
    return (group_sum(printer->powers) + group_sum(printer->powers + GROUP_BANDS)) / PRINT_HOPS;
}

void leak_detector_update(LeakDetector *detector, const FarEnd *far, const BandGroup *out, float mic_power,
                          float noise_power) {
    for (int group = 0; group < LOW_GROUPS; group++)
        for (int band = 0, at = group * GROUP_BANDS; band < GROUP_BANDS; band++, at++) {
            detector->ref.powers[at] += far->band_powers[at];
            detector->out.powers[at] += band_power(&out[group], band);
        }
    detector->mic_power += mic_power / PRINT_HOPS;
    if (++detector->frame_hops < PRINT_HOPS) return;
    float out_power = frame_power(&detector->out), heard_power = detector->mic_power;
    detector->frame_hops = 0;
    detector->mic_power = 0;

    uint32_t ref_print = fingerprint(&detector->ref, SILENT_POWER), print = fingerprint(&detector->out, SILENT_POWER);
    uint32_t *prints = history_advance(&detector->ref_prints);
    prints[0] = far->silent_s > 0 ? 0 : ref_print;
    bool sounds = heard_power > OVER_NOISE * noise_power + INAUDIBLE_POWER;
    bool passes = out_power > OVER_NOISE * noise_power && out_power > PASSED_SHARE * heard_power;
    float share = sounds ? AGREEMENT_SHARE : AGREEMENT_SHARE / 10, highest = 0;
    float *restrict agreements = detector->agreements;
    for (int lag = 0; lag < detector->ref_prints.length; lag++) {
        float agreement = passes && prints[lag] ? 1 - (float)count_bits(print ^ prints[lag]) / (LOW_BANDS / 2.0f) : 0;
        agreements[lag] = toward(agreements[lag], agreement, share);
    }
    for (int lag = 0; lag < detector->ref_prints.length; lag++) highest = maxf(highest, agreements[lag]);
    detector->heard = highest > (detector->heard ? 0.6f * LEAK_AGREEMENT : LEAK_AGREEMENT);
}
