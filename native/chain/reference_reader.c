#include "chain/reference_reader.h"

#include "filter/kernels.h"

/* Fills in `frames` from `offset` frames into the hop of that age on. */
static void read_frames(UeCanceller *canceller, double delay_frames, int age, int offset, int frames) {
    float gain = sqrtf(canceller->reference.copies);
    for (int channel = 0; channel < canceller->reference.channels; channel++) {
        float *aligned = aligned_reference_hop(&canceller->reference, channel, age) + offset;
        delay_line_read(&canceller->feed.line, channel, delay_frames, aligned, frames);
        if (canceller->saturation.strength > 0)
            canceller->reference.kernels->bend(aligned, frames, canceller->saturation.strength);
        if (gain == 1) continue;
        for (int n = 0; n < frames; n++) aligned[n] *= gain;
    }
}

static void silence_future(UeCanceller *canceller, int revised_hops) {
    delay_line_silence_future(&canceller->feed.line, revised_hops * canceller->bank.hop);
}

void read_reference_run(UeCanceller *canceller, int frames) {
    if (aligner_revised_hops(&canceller->aligner)) return;
    /* A line that holds back stands where it will at the end of the hop. */
    int ahead_frames = canceller->feed.holding ? canceller->bank.hop - canceller->filled_frames - frames : 0;
    read_frames(canceller, canceller->aligner.delay_frames + ahead_frames, 0, canceller->filled_frames, frames);
}

void finish_reference_hop(UeCanceller *canceller) {
    int revised_hops = aligner_revised_hops(&canceller->aligner);
    if (revised_hops) {
        silence_future(canceller, revised_hops);
        read_frames(canceller, canceller->aligner.delay_frames, revised_hops, 0,
                    (revised_hops + 1) * canceller->bank.hop);
    }
    saturation_listen(&canceller->saturation, &canceller->reference, revised_hops);
    aligned_reference_finish_hop(&canceller->reference, revised_hops);
}

void reload_reference(UeCanceller *canceller) {
    int hop = canceller->bank.hop;
    silence_future(canceller, aligner_revised_hops(&canceller->aligner));
    for (int age = aligned_reference_memory_hops(&canceller->reference) - 1; age >= 0; age--) {
        read_frames(canceller, canceller->aligner.delay_frames + age * hop, 0, 0, hop);
        aligned_reference_replay_hop(&canceller->reference, 0);
    }
}
