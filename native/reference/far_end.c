#include "reference/far_end.h"

void far_end_update(FarEnd *far, const DelayLine *line, const FilterBank *bank) {
    FarEnd hop = {.silent_s = far->silent_s + HOP_S};
    BandGroup spectrum[LOW_GROUPS];
    int frames = SPAN_HOPS * bank->hop;
    for (int channel = 0; channel < line->channels; channel++) {
        if (!channel || line->alike_frames < frames)
            filter_bank_analyse(bank, delay_line_view(line, channel, 0, frames), spectrum, LOW_GROUPS);
        Complex turn = channel ? unit_phasor(PI * channel / line->channels) : (Complex){1, 0};
        for (int group = 0; group < LOW_GROUPS; group++)
            for (int band = 0; band < GROUP_BANDS; band++) {
                Complex turned = complex_product(turn, band_value(&spectrum[group], band));
                hop.downmix[group].re[band] += turned.re;
                hop.downmix[group].im[band] += turned.im;
                hop.band_powers[group * GROUP_BANDS + band] += band_power(&spectrum[group], band);
            }
        hop.power += spectrum_power(spectrum, LOW_GROUPS);
    }
    if (hop.power >= INAUDIBLE_POWER) hop.silent_s = 0;
    *far = hop;
}
