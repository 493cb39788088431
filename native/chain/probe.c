#include "unecho_probe.h"

#include <string.h>

#include "chain/canceller.h"
#include "suppress/kernels.h"

int ue_probe_hop_frames(int sample_rate) { return groups_at_rate(sample_rate) * GROUP_BANDS; }

static float *append_spectrum(float *spectra, const BandGroup *spectrum, int groups) {
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            *spectra++ = spectrum[group].re[band];
            *spectra++ = spectrum[group].im[band];
        }
    return spectra;
}

void ue_probe_suppressor_inputs(UeCanceller *canceller, const float *mic, const float *ref, size_t hops,
                                float *features, float *spectra) {
    const Microphone *own = &canceller->mics[0];
    size_t frames = canceller->bank.hop, refs = canceller->config.ref_channels;
    for (size_t hop = 0; hop < hops; hop++) {
        ue_canceller_process(canceller, mic + hop * frames, ref + hop * frames * refs, canceller->mic_floats, frames);
        memcpy(features + hop * FEATURE_COUNT, &own->suppressor->tracker.features, sizeof(Features));
        spectra = append_spectrum(spectra, own->linear, canceller->bank.groups);
    }
}

bool ue_probe_spectra(int sample_rate, const float *samples, size_t hops, float *spectra) {
    Arena arena = {0};
    FilterBank bank;
    filter_bank_init(&bank, &arena, groups_at_rate(sample_rate));
    float *span = filter_bank_take_span(&bank, &arena);
    BandGroup *spectrum = arena_take(&arena, bank.groups, sizeof *spectrum);
    bool created = !arena.failed;
    for (size_t hop = 0; created && hop < hops; hop++) {
        memcpy(filter_bank_newest_hop(&bank, span), samples + hop * bank.hop, bank.hop * sizeof *samples);
        filter_bank_analyse(&bank, span, spectrum, bank.groups);
        filter_bank_shift_span(&bank, span);
        spectra = append_spectrum(spectra, spectrum, bank.groups);
    }
    arena_release(&arena);
    return created;
}

void ue_probe_network(const UeNetwork *network, const float *features, size_t hops, float *logits) {
    NetworkState state = {0};
    for (size_t hop = 0; hop < hops; hop++)
        cpu_kernels()->suppress->run_network(network, &state, (const Features *)features + hop,
                                             logits + hop * POOLED_BANDS);
}
