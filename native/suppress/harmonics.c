#include "suppress/harmonics.h"

/* Newest hop first. It leans to the present, as there is no looking ahead. */
static const float WINDOW[HARMONIC_HOPS] = {0.55f, 0.9f, 1, 0.97f, 0.87f, 0.72f, 0.54f, 0.36f, 0.2f, 0.07f};

void harmonics_init(Harmonics *harmonics, Arena *arena) {
    *harmonics = (Harmonics){.error = history_take(arena, HARMONIC_HOPS), .echo = history_take(arena, HARMONIC_HOPS)};
    for (int band = 0; band < GROUP_BANDS; band++) {
        harmonics->centre.re[band] = 1;
        harmonics->centre_step.im[band] = band % 2 ? -1 : 1; /* band + 1/2 half turns a hop */
    }
    for (int bin = 0; bin < FINE_BINS; bin++)
        for (int age = 0; age < HARMONIC_HOPS; age++) {
            Complex phasor = unit_phasor(PI * ((bin + 0.5) / FINE_BINS - 0.5) * age);
            harmonics->fine_windows[bin][age] = (Complex){WINDOW[age] * phasor.re, WINDOW[age] * phasor.im};
        }
}
