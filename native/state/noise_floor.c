#include "state/noise_floor.h"

#include "base/spectrum.h"

static const float RECENT_SHARE = HOP_S / 0.033f;
/* Longer than anyone talks without a dip. A noise that sets in counts as a talker for no longer than this. */
static const float FLOOR_WINDOW_S = 1.5f;
/* After a silence, the running mean takes this long to rise to the noise. */
static const float SETTLING_S = 0.1f;

float noise_floor_update(NoiseFloor *noise, float mic_power, float error_power) {
    float *minima = noise->minima, lowest = INFINITY;
    noise->recent = toward(noise->recent, error_power, RECENT_SHARE);
    noise->heard_hops = mic_power < INAUDIBLE_POWER / 10 ? 0 : mini(noise->heard_hops + 1, hops_in(SETTLING_S));
    if (noise->heard_hops == hops_in(SETTLING_S)) {
        if (++noise->spell_hops == hops_in(FLOOR_WINDOW_S / FLOOR_SPELLS)) {
            memmove(minima + 1, minima, (FLOOR_SPELLS - 1) * sizeof *minima);
            minima[0] = 0;
            noise->spell_hops = 0;
        }
        minima[0] = minf(minima[0] > 0 ? minima[0] : INFINITY, noise->recent + SILENT_POWER);
    }
    for (int spell = 0; spell < FLOOR_SPELLS && minima[spell] > 0; spell++) lowest = minf(lowest, minima[spell]);
    return lowest;
}
