#include "chain/jump_finder.h"

#include "simd/chain/kernels.h"

enum { JUMP_BANDS = JUMP_GROUPS * GROUP_BANDS, STEPS_PER_HOP = 64, MOST_SKIPPED_TAPS = 4 };

typedef BandGroup Estimate[JUMP_GROUPS][JUMP_HOPS];

typedef struct {
    double delay_frames;
    float coherence; /* 1 where the filter explains the last JUMP_HOPS of the microphone entirely */
} JumpFit;

/* Coherences: by which a candidate has to beat the present delay, which is worth a closer look, which rules out a
 * better fit next door, and which proves a jump. Unrelated speech reaches about 0.25. */
static const float CANDIDATE_MARGIN = 0.1f;
static const float PROMISING = 0.3f;
static const float UNAMBIGUOUS = 0.75f;
static const float CONVINCING = 0.5f;

void jump_finder_init(JumpFinder *finder, Arena *arena, const DelayLine *line, int longest_delay_frames) {
    *finder = (JumpFinder){.line = line, .longest_delay_frames = longest_delay_frames};
    for (int group = 0; group < JUMP_GROUPS; group++) finder->mic[group] = history_take(arena, JUMP_HOPS);
}

void jump_finder_push(JumpFinder *finder, const BandGroup *mic) {
    for (int group = 0; group < JUMP_GROUPS; group++) history_push(&finder->mic[group], &mic[group]);
}

static void estimate_echo(const AutoFilter *filter, const DelayLine *line, int delay_frames, Estimate estimate) {
    const FilterBank *bank = filter->reference->bank;
    int skipped = taps_before_zero_delay(delay_frames, bank->hop);
    delay_frames += skipped * bank->hop;
    for (int channel = 0; channel < line->channels; channel++) {
        BandGroup history[JUMP_GROUPS][JUMP_HOPS + JUMP_TAPS], spectrum[JUMP_GROUPS];
        for (int age = 0; age < JUMP_HOPS + JUMP_TAPS; age++) {
            const float *span = delay_line_view(line, channel, delay_frames + age * bank->hop, SPAN_HOPS * bank->hop);
            filter_bank_analyse(bank, span, spectrum, JUMP_GROUPS);
            for (int group = 0; group < JUMP_GROUPS; group++) history[group][age] = spectrum[group];
        }
        for (int group = 0; group < JUMP_GROUPS; group++) {
            int taps = filter->reference->groups[group].taps;
            bank->kernels->convolve(&filter->groups[group].trusted[channel * taps + skipped],
                                    mini(taps - skipped, JUMP_TAPS), history[group], estimate[group], JUMP_HOPS);
        }
    }
}

static void cohere(const BandGroup *mic, const BandGroup *echo, BandGroup *coherence) {
    GroupValues mic_power = {0}, echo_power = {0};
    BandGroup cross = {0};
    for (int age = 0; age < JUMP_HOPS; age++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            cross.re[band] += mic[age].re[band] * echo[age].re[band] + mic[age].im[band] * echo[age].im[band];
            cross.im[band] += mic[age].im[band] * echo[age].re[band] - mic[age].re[band] * echo[age].im[band];
            mic_power[band] += band_power(&mic[age], band);
            echo_power[band] += band_power(&echo[age], band);
        }
    for (int band = 0; band < GROUP_BANDS; band++) {
        float scale = 1 / (sqrtf(mic_power[band]) * sqrtf(echo_power[band]) + SILENT_POWER);
        coherence->re[band] = cross.re[band] * scale;
        coherence->im[band] = cross.im[band] * scale;
    }
}

/* The bands' mean coherence once a further delay has turned each by its own frequency; Horner's rule. */
static float coherence_after(const BandGroup *coherence, float delay_hops) {
    Complex half = unit_phasor(PI / 2 * delay_hops), sum = {0, 0};
    Complex turn = complex_product(half, half);
    for (int band = JUMP_BANDS - 1; band >= 0; band--) {
        sum = complex_product(sum, turn);
        sum.re += coherence[band / GROUP_BANDS].re[band % GROUP_BANDS];
        sum.im += coherence[band / GROUP_BANDS].im[band % GROUP_BANDS];
    }
    return complex_product(sum, half).re / JUMP_BANDS;
}

/* The best delay within a hop of `frames`, refined by a parabola through the peak. */
static JumpFit fit_near(const JumpFinder *finder, const AutoFilter *filter, double frames) {
    int near_frames =
        (int)fmin(fmax(frames, -MOST_SKIPPED_TAPS * filter->reference->bank->hop), finder->longest_delay_frames);
    Estimate estimate = {0};
    BandGroup coherence[JUMP_GROUPS];
    estimate_echo(filter, finder->line, near_frames, estimate);
    for (int group = 0; group < JUMP_GROUPS; group++)
        cohere(history_view(&finder->mic[group]), estimate[group], &coherence[group]);

    float step = 1.0f / STEPS_PER_HOP, best_hops = 0, best = 0;
    for (int n = -STEPS_PER_HOP; n <= STEPS_PER_HOP; n++) {
        float value = coherence_after(coherence, (float)n * step);
        if (value <= best) continue;
        best = value;
        best_hops = (float)n * step;
    }
    float before = coherence_after(coherence, best_hops - step), after = coherence_after(coherence, best_hops + step);
    best_hops += step * clampf((after - before) / (2 * (2 * best - before - after) + SILENT_POWER), -1, 1);
    return (JumpFit){near_frames + (double)best_hops * filter->reference->bank->hop, best};
}

bool jump_finder_locate(const JumpFinder *finder, const AutoFilter *filter, double present_frames,
                        double candidate_frames, double *delay_frames) {
    JumpFit present = fit_near(finder, filter, present_frames), candidate = fit_near(finder, filter, candidate_frames);
    JumpFit coarse = candidate.coherence > present.coherence + CANDIDATE_MARGIN ? candidate : present;
    if (coarse.coherence < PROMISING) return false;
    JumpFit best = fit_near(finder, filter, coarse.delay_frames);
    /* The bands' phases repeat every two hops, so the peak may be a copy of the true one. */
    for (int hops = -2; hops <= 2 && coarse.coherence < UNAMBIGUOUS; hops += 4) {
        JumpFit beside = fit_near(finder, filter, coarse.delay_frames + hops * filter->reference->bank->hop);
        if (beside.coherence > best.coherence) best = beside;
    }
    *delay_frames = best.delay_frames;
    return best.coherence >= CONVINCING;
}
