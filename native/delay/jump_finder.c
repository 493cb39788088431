#include "delay/jump_finder.h"

typedef BandGroup Estimate[LOW_GROUPS][JUMP_HOPS];

/* Coherences: by which a candidate has to beat the present delay, which is worth a closer look, which rules out a
 * better fit next door, and which proves a jump. Unrelated speech reaches about 0.25. */
static const float CANDIDATE_MARGIN = 0.08f;
static const float PROMISING = 0.2f;
static const float UNAMBIGUOUS = 0.75f;
static const float CONVINCING = 0.5f;
/* Less will do for a checkpoint that is not aligned, as little is lost by trying it. */
static const float WORTH_TRYING = 0.3f;

static double hops_at_step(float step) { return (step - (JUMP_STEPS - 1) / 2.0) / JUMP_STEPS_PER_HOP; }

void jump_finder_init(JumpFinder *finder, Arena *arena, const AlignedReference *reference,
                      const Checkpoint *checkpoint) {
    *finder = (JumpFinder){.kernels = cpu_kernels()->delay, .reference = reference, .checkpoint = checkpoint};
    for (int group = 0; group < LOW_GROUPS; group++) finder->mic[group] = history_take(arena, JUMP_HOPS);
    for (int n = 0; n < JUMP_STEPS; n++) finder->half_turns[n] = unit_phasor(PI / 2 * hops_at_step((float)n));
}

void jump_finder_push(JumpFinder *finder, const BandGroup *mic) {
    for (int group = 0; group < LOW_GROUPS; group++) history_push(&finder->mic[group], &mic[group]);
}

static void estimate_echo(const JumpFinder *finder, int delay_frames, Estimate estimate) {
    const FilterBank *bank = finder->reference->bank;
    const DelayLine *line = &finder->reference->feed->line;
    const Checkpoint *checkpoint = finder->checkpoint;
    int first = checkpoint->front_tap;
    delay_frames += first * bank->hop;
    for (int channel = 0; channel < line->channels; channel++) {
        BandGroup history[LOW_GROUPS][JUMP_HOPS + JUMP_TAPS], spectrum[LOW_GROUPS];
        for (int age = 0; age < JUMP_HOPS + JUMP_TAPS; age++) {
            const float *span = delay_line_view(line, channel, delay_frames + age * bank->hop, SPAN_HOPS * bank->hop);
            filter_bank_analyse(bank, span, spectrum, LOW_GROUPS);
            for (int group = 0; group < LOW_GROUPS; group++) history[group][age] = spectrum[group];
        }
        for (int group = 0; group < LOW_GROUPS; group++)
            finder->kernels->convolve(checkpoint_weights(checkpoint, group, channel) + first,
                                      mini(checkpoint->groups[group].reach - first, JUMP_TAPS), history[group],
                                      estimate[group], JUMP_HOPS);
    }
}

/* Also adds to the evidence of the logarithm of the gain, in which the coherent bands count most. */
static void cohere(const BandGroup *mic, const BandGroup *echo, BandGroup *coherence, Evidence *log_gain) {
    GroupValues mic_power = {0}, echo_power = {0};
    BandGroup cross = {0};
    float level = spectrum_power(mic, JUMP_HOPS) / (spectrum_power(echo, JUMP_HOPS) + SILENT_POWER);
    for (int age = 0; age < JUMP_HOPS; age++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            /* Each value counts about the same, and less where the microphone is far above the echo. */
            float heard = band_power(&mic[age], band), expected = band_power(&echo[age], band);
            float inverse = 1 / (heard + level * expected + SILENT_POWER),
                  weight = level * expected * inverse * inverse;
            Complex x = band_value(&echo[age], band);
            Complex product = complex_product(band_value(&mic[age], band), (Complex){x.re, -x.im});
            cross.re[band] += weight * product.re;
            cross.im[band] += weight * product.im;
            mic_power[band] += weight * heard;
            echo_power[band] += weight * expected;
        }
    for (int band = 0; band < GROUP_BANDS; band++) {
        float scale = 1 / (sqrtf(mic_power[band]) * sqrtf(echo_power[band]) + SILENT_POWER);
        coherence->re[band] = cross.re[band] * scale;
        coherence->im[band] = cross.im[band] * scale;
        float share = band_power(coherence, band), weight = squared(squared(share));
        log_gain->value +=
            weight * logf((share * mic_power[band] + SILENT_POWER) / (echo_power[band] + SILENT_POWER)) / 2;
        log_gain->weight += weight;
    }
}

/* The bands' mean coherence at each step of further delay, which turns each band by its own frequency. It is Horner's
 * rule, with the steps innermost so that it vectorises. */
static void scan_delays(const JumpFinder *finder, const BandGroup *coherence, float *restrict scan) {
    float re[JUMP_STEPS] = {0}, im[JUMP_STEPS] = {0}, turn_re[JUMP_STEPS], turn_im[JUMP_STEPS];
    for (int n = 0; n < JUMP_STEPS; n++) {
        Complex turn = complex_product(finder->half_turns[n], finder->half_turns[n]);
        turn_re[n] = turn.re;
        turn_im[n] = turn.im;
    }
    for (int band = LOW_BANDS - 1; band >= 0; band--) {
        Complex term = band_value(&coherence[band / GROUP_BANDS], band % GROUP_BANDS);
        for (int n = 0; n < JUMP_STEPS; n++) {
            Complex turned = complex_product((Complex){re[n], im[n]}, (Complex){turn_re[n], turn_im[n]});
            re[n] = turned.re + term.re;
            im[n] = turned.im + term.im;
        }
    }
    for (int n = 0; n < JUMP_STEPS; n++)
        scan[n] = complex_product((Complex){re[n], im[n]}, finder->half_turns[n]).re / LOW_BANDS;
}

/* The best delay within a hop of `frames`, refined by a parabola through the peak. */
static JumpFit fit_near(const JumpFinder *finder, double frames) {
    int hop = finder->reference->bank->hop;
    int near_frames = (int)fmin(fmax(frames, (1 - JUMP_AHEAD_HOPS) * hop), finder->reference->max_delay_frames);
    Estimate estimate = {0};
    BandGroup coherence[LOW_GROUPS];
    Evidence log_gain = {0, SILENT_POWER};
    estimate_echo(finder, near_frames, estimate);
    for (int group = 0; group < LOW_GROUPS; group++)
        cohere(history_view(&finder->mic[group]), estimate[group], &coherence[group], &log_gain);

    float scan[JUMP_STEPS];
    scan_delays(finder, coherence, scan);
    int peak = JUMP_STEPS / 2;
    for (int n = 1; n < JUMP_STEPS - 1; n++)
        if (scan[n] > scan[peak]) peak = n;
    float before = scan[peak - 1], after = scan[peak + 1];
    float between = clampf((after - before) / (2 * (2 * scan[peak] - before - after) + SILENT_POWER), -1, 1);
    return (JumpFit){near_frames + hops_at_step((float)peak + between) * hop, scan[peak],
                     expf(log_gain.value / log_gain.weight)};
}

bool jump_finder_locate(const JumpFinder *finder, double candidate_frames, JumpFit *fit) {
    int hop = finder->reference->bank->hop;
    double present_frames = finder->reference->delay_frames;
    delay_line_silence_future(&finder->reference->feed->line, JUMP_AHEAD_HOPS * hop);
    JumpFit present = fit_near(finder, present_frames);
    JumpFit candidate = present.coherence < UNAMBIGUOUS ? fit_near(finder, candidate_frames) : present;
    JumpFit coarse = candidate.coherence > present.coherence + CANDIDATE_MARGIN ? candidate : present;
    if (coarse.coherence < PROMISING) return false;
    bool has_moved = fabs(coarse.delay_frames - present_frames) > 1;
    JumpFit best = has_moved ? fit_near(finder, coarse.delay_frames) : coarse;
    /* The bands' phases repeat every two hops, so the peak may be a copy of the true one. */
    for (int hops = -2; hops <= 2 && has_moved && coarse.coherence < UNAMBIGUOUS; hops += 4) {
        JumpFit beside = fit_near(finder, coarse.delay_frames + hops * hop);
        if (beside.coherence > best.coherence) best = beside;
    }
    *fit = best;
    return best.coherence >= (finder->checkpoint->aligned ? CONVINCING : WORTH_TRYING);
}
