/* See reference/delay_line.h and reference/aligned_reference.h. */
#pragma once

#include "base/cvec.h"
#include "reference/kernels.h"

/* The predictor changes slowly, as the history was whitened with its past values. */
static const float PREDICTOR_KEEP = 0.97f;
/* Whitening in full would raise the noise by more than it gains. */
static const float PREDICTOR_DEPTH = 0.75f;
static const float ENVELOPE_SHARE = 0.03f;

/* 80 dB below the reference's usual power. */
static const float EMPTY_SHARE = 1e-8f;

static void interpolate(const float *oldest, const float *sinc, float *out, int frames) {
    for (int n = 0; n < frames; n += LANES) {
        vec even = vec_zero(), odd = vec_zero();
        for (int tap = 0; tap < SINC_TAPS; tap += 2) {
            even = vec_add_product(even, vec_load(oldest + n + tap), vec_set(sinc[tap]));
            odd = vec_add_product(odd, vec_load(oldest + n + tap + 1), vec_set(sinc[tap + 1]));
        }
        vec_store(out + n, vec_add(even, odd));
    }
}

static void saturate(float *samples, int frames, float strength) {
    for (int n = 0; n < frames; n += LANES) {
        vec x = vec_load(samples + n);
        vec_store(samples + n, vec_div(x, vec_sqrt(vec_add_product(vec_set(1), vec_scale(x, strength), x))));
    }
}

static void count_empty_hops(const AlignedReference *reference, ReferenceGroup *own, int revised_hops) {
    vec power = vec_zero();
    for (int channel = 0; channel < reference->channels; channel++)
        for (int age = 0; age <= revised_hops; age++)
            for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
                power = vec_add(power, cvec_power(cvec_load(&history_view(&own->channels[channel])[age], lane)));
    bool empty = vec_sum(power) <= EMPTY_SHARE * reference->usual_power;
    own->empty_hops = empty ? mini(own->empty_hops + 1, INT16_MAX) : 0;
}

static void whiten_reference(ReferenceGroup *own, int channel, int revised_hops) {
    const BandGroup *history = history_view(&own->channels[channel]);
    RoughGroup *white = history_advance(&own->white[channel]);
    for (int age = 0; age <= revised_hops; age++)
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES)
            cvec_store_rough(&white[age], lane,
                             cvec_sub_product(cvec_load(&history[age], lane), cvec_load(&own->predictor, lane),
                                              cvec_load(&history[age + 1], lane)));
}

static void track_reference(AlignedReference *reference, int revised_hops) {
    int known_age = maxi(revised_hops - 1, 0); /* the newest hop that lacks next to nothing */
    vec total_power = vec_zero(), total_envelope = vec_zero();
    for (int group = 0; group < reference->bank->groups; group++) {
        ReferenceGroup *own = &reference->groups[group];
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            vec keep = vec_set(PREDICTOR_KEEP), power = vec_zero(), before = vec_zero();
            cvec lagged = cvec_scale(cvec_load(&own->lagged, lane), keep);
            for (int channel = 0; channel < reference->channels; channel++) {
                const BandGroup *history = history_view(&own->channels[channel]) + known_age;
                cvec newest = cvec_load(&history[0], lane), previous = cvec_load(&history[1], lane);
                lagged = cvec_add_conjugate_product(lagged, newest, previous);
                power = vec_add(power, cvec_power(newest));
                before = vec_add(before, cvec_power(previous));
            }
            vec sum = vec_add_product(vec_scale(vec_add(power, before), 0.5f), vec_load(own->power + lane), keep);
            cvec_store(&own->lagged, lane, lagged);
            vec_store(own->power + lane, sum);
            cvec_store(&own->predictor, lane, cvec_scale(lagged, vec_ratio(vec_set(PREDICTOR_DEPTH), sum)));
            total_power = vec_add(total_power, power);
            total_envelope = vec_add(total_envelope, vec_track(own->envelope + lane, power, ENVELOPE_SHARE));
        }
        for (int channel = 0; channel < reference->channels; channel++) whiten_reference(own, channel, revised_hops);
        count_empty_hops(reference, own, revised_hops);
    }
    reference->power = vec_sum(total_power);
    reference->envelope = vec_sum(total_envelope);
}

static const ReferenceKernels REFERENCE_KERNELS = {interpolate, saturate, track_reference};
