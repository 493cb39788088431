/* Cuts the caller's blocks at the ends of hops. All state changes there, so the output does not depend on the cut. */
#include "base/denormals.h"
#include "base/samples.h"
#include "chain/canceller.h"

/* How many of the `wanted` frames fit into the current hop. */
static int next_run(const UeCanceller *canceller, size_t wanted) {
    size_t room = canceller->shared.bank.hop - canceller->filled_frames;
    return (int)(wanted < room ? wanted : room);
}

static void process_run(UeCanceller *canceller, const float *mic, const float *ref, float *out, int frames) {
    int mics = canceller->config.mic_channels;
    reference_feed_advance(&canceller->shared.feed, ref, frames);
    for (int channel = 0; channel < mics; channel++)
        microphone_exchange(&canceller->mics[channel], mic + channel, out + channel, mics, canceller->filled_frames,
                            frames);
    canceller->filled_frames += frames;
    if (canceller->filled_frames < canceller->shared.bank.hop) return;
    canceller->filled_frames = 0;
    canceller_finish_hop(canceller);
}

void ue_canceller_process(UeCanceller *canceller, const float *mic, const float *ref, float *out, size_t frames) {
    FloatMode callers = flush_denormals();
    size_t mics = canceller->config.mic_channels, refs = canceller->config.ref_channels;
    for (size_t done = 0; done < frames;) {
        int run = next_run(canceller, frames - done);
        process_run(canceller, mic + done * mics, ref ? ref + done * refs : NULL, out + done * mics, run);
        done += run;
    }
    set_float_mode(callers);
}

bool ue_canceller_process_samples(UeCanceller *canceller, const void *mic, UeSampleFormat mic_format, const void *ref,
                                  UeSampleFormat ref_format, void *out, size_t frames) {
    int mics = canceller->config.mic_channels, refs = canceller->config.ref_channels;
    if (!ue_samples_are_in_scale(mic, mic_format, frames * mics)) return false;
    if (ref && !ue_samples_are_in_scale(ref, ref_format, frames * refs)) return false;
    FloatMode callers = flush_denormals();
    for (size_t done = 0; done < frames;) {
        int run = next_run(canceller, frames - done);
        samples_to_floats(mic, mic_format, done * mics, canceller->mic_floats, run * mics);
        if (ref) samples_to_floats(ref, ref_format, done * refs, canceller->ref_floats, run * refs);
        process_run(canceller, canceller->mic_floats, ref ? canceller->ref_floats : NULL, canceller->mic_floats, run);
        samples_from_floats(canceller->mic_floats, out, mic_format, done * mics, run * mics);
        done += run;
    }
    set_float_mode(callers);
    return true;
}
