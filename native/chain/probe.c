#include "unecho_probe.h"

#include <string.h>

#include "chain/canceller.h"
#include "suppress/kernels.h"

int ue_probe_hop_frames(int sample_rate) { return groups_at_rate(sample_rate) * GROUP_BANDS; }

int ue_probe_pool_start(int pool) { return POOL_STARTS[pool]; }

static float *append_spectrum(float *spectra, const BandGroup *spectrum, int groups) {
    for (int group = 0; group < groups; group++)
        for (int band = 0; band < GROUP_BANDS; band++) {
            *spectra++ = spectrum[group].re[band];
            *spectra++ = spectrum[group].im[band];
        }
    return spectra;
}

size_t ue_probe_suppressor_inputs(UeCanceller *canceller, const float *mic, const float *ref, size_t hops,
                                  float *features, float *frames, float *spectra) {
    const Microphone *own = &canceller->mics[0];
    const FeatureTracker *tracker = &own->suppressor->tracker;
    size_t length = canceller->shared.bank.hop, refs = canceller->config.ref_channels, unfiltered_hops = 0;
    for (size_t hop = 0; hop < hops; hop++) {
        unfiltered_hops += !own->high_pass.on;
        ue_canceller_process(canceller, mic + hop * length, ref + hop * length * refs, canceller->mic_floats, length);
        memcpy(features + hop * FEATURE_COUNT, &tracker->features, sizeof(Features));
        if (features_end_frame(tracker)) ((FrameFeatures *)frames)[hop / FRAME_HOPS] = tracker->frame;
        spectra = append_spectrum(spectra, own->linear, canceller->shared.bank.groups);
    }
    return unfiltered_hops;
}

bool ue_probe_spectra(int sample_rate, const float *samples, size_t hops, size_t unfiltered_hops, float *spectra) {
    Arena arena = {0};
    HighPass high_pass;
    high_pass_init(&high_pass, sample_rate);
    FilterBank bank;
    filter_bank_init(&bank, &arena, groups_at_rate(sample_rate));
    Span span = filter_bank_take_span(&bank, &arena);
    BandGroup *spectrum = arena_take(&arena, bank.groups, sizeof *spectrum);
    bool created = !arena.failed;
    for (size_t hop = 0; created && hop < hops; hop++) {
        memcpy(span_hop(&span, 0), samples + hop * bank.hop, bank.hop * sizeof *samples);
        high_pass.on = hop >= unfiltered_hops;
        high_pass_filter(&high_pass, span_hop(&span, 0), bank.hop);
        filter_bank_analyse(&bank, span.oldest, spectrum, bank.groups);
        span_advance(&span);
        spectra = append_spectrum(spectra, spectrum, bank.groups);
    }
    arena_release(&arena);
    return created;
}

void ue_probe_network(const UeNetwork *network, const float *features, const float *frames, size_t hops,
                      float *decisions) {
    const SuppressKernels *kernels = cpu_kernels()->suppress;
    NetworkState state = {0};
    Decisions latest = {0};
    for (size_t hop = 0; hop < hops; hop++) {
        if (hop % FRAME_HOPS == FRAME_HOPS - 1)
            kernels->run_frame(network, &state, (const FrameFeatures *)frames + hop / FRAME_HOPS, &latest);
        kernels->run_hop(network, &state, (const Features *)features + hop, &latest);
        ((Decisions *)decisions)[hop] = latest;
    }
}
