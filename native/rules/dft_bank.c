#include "rules/dft_bank.h"

DftBank dft_bank_create(Arena *arena, int subbands, int decimation, const float *prototype, int prototype_taps) {
    DftBank bank = {
        .subbands = subbands,
        .decimation = decimation,
        .bands = subbands / 2 + 1,
        .prototype_taps = prototype_taps,
        .prototype = arena_floats(arena, prototype_taps),
        .cosines = arena_floats(arena, subbands),
        .sines = arena_floats(arena, subbands),
        .phases = arena_floats(arena, subbands),
    };
    if (arena->failed) return bank;
    memcpy(bank.prototype, prototype, prototype_taps * sizeof(float));
    for (int i = 0; i < subbands; i++) {
        bank.cosines[i] = (float)cos(2 * PI * i / subbands);
        bank.sines[i] = (float)sin(2 * PI * i / subbands);
    }
    return bank;
}

static int turned(const DftBank *bank, int angle, int by) {
    return angle + by < bank->subbands ? angle + by : angle + by - bank->subbands;
}

void dft_bank_analyse(DftBank *bank, const float *history, BandGroup *spectrum) {
    memset(bank->phases, 0, bank->subbands * sizeof(float));
    for (int start = 0; start < bank->prototype_taps; start += bank->subbands)
        for (int i = 0, end = mini(bank->subbands, bank->prototype_taps - start); i < end; i++)
            bank->phases[i] += bank->prototype[start + i] * history[start + i];
    for (int band = 0; band < bank->bands; band++) {
        float re = 0, im = 0;
        for (int i = 0, angle = 0; i < bank->subbands; i++, angle = turned(bank, angle, band)) {
            re += bank->phases[i] * bank->cosines[angle];
            im += bank->phases[i] * bank->sines[angle];
        }
        spectrum[band / GROUP_BANDS].re[band % GROUP_BANDS] = re;
        spectrum[band / GROUP_BANDS].im[band % GROUP_BANDS] = im;
    }
}

void dft_bank_synthesise(DftBank *bank, const BandGroup *spectrum, float *output) {
    int subbands = bank->subbands, first_phase = subbands - (bank->prototype_taps - 1) % subbands;
    memset(bank->phases, 0, subbands * sizeof(float));
    for (int band = 0; band < bank->bands; band++) {
        bool has_mirror_image = band > 0 && 2 * band < subbands;
        float weight = (has_mirror_image ? 2.0f : 1.0f) / (float)subbands;
        float re = weight * spectrum[band / GROUP_BANDS].re[band % GROUP_BANDS];
        float im = weight * spectrum[band / GROUP_BANDS].im[band % GROUP_BANDS];
        for (int i = 0, angle = band * first_phase % subbands; i < subbands; i++, angle = turned(bank, angle, band))
            bank->phases[i] += re * bank->cosines[angle] - im * bank->sines[angle];
    }
    for (int start = 0; start < bank->prototype_taps; start += subbands)
        for (int i = 0, end = mini(subbands, bank->prototype_taps - start); i < end; i++)
            output[start + i] += bank->prototype[start + i] * bank->phases[i];
}
