#include "suppress/suppressor.h"

#include <string.h>

#include "suppress/kernels.h"

/* From the weakest setting to the strongest, the odds against a doubtful band grow by e^6. */
static const float STRENGTH_LOGITS = 6;
/* Real devices leave more echo than simulated ones. Allowing for it costs no voice once the filter has settled. */
static const float REAL_DEVICE_LOGITS = 0.9f;
/* While nobody speaks at the near end, a closed gain costs no voice. This is at full strength. */
static const float FAR_ALONE_LOGITS = 6;
/* Training spares the voice where it is in doubt. Whoever asks for noise reduction wants the noise gone there too. */
static const float AIM_LOGITS[AIMS] = {[AIM_NOISE] = -1};
/* Once a singer has been noticed the filter leaves the voice alone, but the rules still see it follow the reference. */
static const float SINGER_LOGITS = 3;
/* For the moment after an echo has come that no checkpoint explains, while the filter catches up. */
static const float RETURN_LOGITS = 12;
/* 25 dB below the reference's usual level. In a deeper pause, what the microphone hears is the near end. */
static const float HUSHING_ACTIVITY = 0.03f;
/* A change of noise reduction is faded in. */
static const float KEPT_NOISE_STEP = HOP_S / 0.1f;
static const float NEAR_SPEECH_SHARE = HOP_S / 0.03f;

/* A quarter takes 6 dB off the noise, a half 15 dB, and three quarters 30 dB. */
static float kept_noise_at(float noise_reduction) { return squared(1 - noise_reduction) * sqrtf(1 - noise_reduction); }

void suppressor_init(Suppressor *suppressor, Arena *arena, const UeConfig *config, int mic_channel) {
    int groups = groups_at_rate(config->sample_rate);
    size_t bands = maxi(groups * GROUP_BANDS, NARROW_BANDS);
    suppressor->kernels = cpu_kernels()->suppress;
    suppressor->network = config->suppressor == UE_SUPPRESSOR_NEURAL ? config->network : NULL;
    suppressor->strength = config->strength;
    suppressor->kept_noise = kept_noise_at(suppressor->network ? config->enhancement.noise_reduction : 0);
    for (int aim = 0; aim < AIMS; aim++) suppressor->band_gains[aim] = arena_floats(arena, bands);
    suppressor->echo_free = arena_floats(arena, bands);
    features_init(&suppressor->tracker, arena);
    background_init(&suppressor->background, arena, groups, mic_channel);
    gain_control_init(&suppressor->gain_control, config->gain_target_dbfs, config->max_gain_db);
}

/* The network's gains are its best guesses. These logits say how much worse a leak is than that allows for. */
static float caution(const Suppressor *suppressor) {
    const FeatureTracker *tracker = &suppressor->tracker;
    float settled = 1 - tracker->features.cues[CUE_DOUBT], far_alone = maxf(1 - 2 * suppressor->near_speech, 0);
    return REAL_DEVICE_LOGITS * settled + FAR_ALONE_LOGITS * suppressor->strength * far_alone;
}

static float bias(const Suppressor *suppressor, const EchoState *state) {
    float for_singer = tonal_double_talk_is_heard(&state->tonal_double_talk) ? SINGER_LOGITS : 0;
    float against_return = state->filter->checkpoint->aligned ? 0 : RETURN_LOGITS * minf(state->onset, 1);
    return STRENGTH_LOGITS * (0.5f - suppressor->strength) + for_singer - against_return -
           (suppressor->network ? caution(suppressor) : 0);
}

/* `bands` has room for NARROW_BANDS at least. */
static void spread_gains(const PooledValues gains, float *restrict bands, int band_count) {
    memcpy(bands, gains, sizeof(GroupValues)); /* these pools are single bands */
    for (int pool = GROUP_BANDS; pool < FIRST_TOP_POOL; pool++)
        for (int band = POOL_STARTS[pool]; band < POOL_STARTS[pool + 1]; band++) bands[band] = gains[pool];
    for (int first = NARROW_BANDS, pool = FIRST_TOP_POOL; first < band_count; first += GROUP_BANDS) {
        pool += pool + 1 < POOLS && first == POOL_STARTS[pool + 1];
        for (int band = first; band < first + GROUP_BANDS; band++) bands[band] = gains[pool];
    }
}

static void decide(Suppressor *suppressor) {
    const FeatureTracker *tracker = &suppressor->tracker;
    Decisions *decisions = &suppressor->decisions;
    if (!suppressor->network) {
        classic_logits(&suppressor->classic, tracker, decisions->logits[AIM_ECHO]);
        return;
    }
    if (features_end_frame(tracker) && !network_may_rest(&suppressor->rest, &tracker->features, decisions))
        suppressor->kernels->run_frame(suppressor->network, &suppressor->state, &tracker->frame, decisions);
    suppressor->kernels->run_hop(suppressor->network, &suppressor->state, &tracker->features, decisions);
}

static void find_gains(Suppressor *suppressor, const LinearHop *hop, int aims) {
    float against_echo = echo_state_expects_echo(hop->state) ? bias(suppressor, hop->state) : 0;
    bool hushed = hop->state->echo_only_hops;
    for (int aim = 0; aim < aims; aim++) {
        float *gains = suppressor->gains[aim];
        suppressor->kernels->gains_from_logits(suppressor->decisions.logits[aim], against_echo + AIM_LOGITS[aim],
                                               gains);
        if (hushed) memset(gains, 0, sizeof(PooledValues));
        spread_gains(gains, suppressor->band_gains[aim], suppressor->background.groups * GROUP_BANDS);
    }
    if (features_end_frame(&suppressor->tracker)) {
        PooledValues unbiased = {0};
        if (!hushed) suppressor->kernels->gains_from_logits(suppressor->decisions.logits[AIM_ECHO], 0, unbiased);
        spread_gains(unbiased, suppressor->echo_free, suppressor->background.groups * GROUP_BANDS);
    }
    /* Before its first frame the network has no opinion. */
    float logit = suppressor->decisions.speaking, speaking = hushed || logit == 0 ? 0 : 1 / (1 + expf(-logit));
    suppressor->near_speech = toward(suppressor->near_speech, speaking, NEAR_SPEECH_SHARE);
}

static float voice_power(const Suppressor *suppressor) {
    float power = 0;
    for (int pool = 0; pool < POOLS; pool++)
        power += squared(suppressor->gains[AIM_NOISE][pool]) * suppressor->tracker.pooled[POWER_ERROR][pool];
    return power;
}

/* Until the filter has learned an echo, the network may take some of it for the near talker. */
static bool is_echo_unlearned(const FeatureTracker *tracker, const LinearHop *hop) {
    const EchoState *state = hop->state;
    if (!echo_state_expects_echo(state)) return false;
    if (!echo_state_has_delay(state)) return state->far->silent_s < (float)state->delay.search.lags * HOP_S;
    return tracker->features.cues[CUE_DOUBT] > 0 && hop->state->reference->activity > HUSHING_ACTIVITY;
}

static void weigh_aims(Suppressor *suppressor, const LinearHop *hop, UeEnhancement enhancement) {
    float kept = suppressor->kept_noise;
    kept += clampf(kept_noise_at(enhancement.noise_reduction) - kept, -KEPT_NOISE_STEP, KEPT_NOISE_STEP);
    suppressor->kept_noise = kept;
    if (enhancement.gain_control)
        gain_control_update(&suppressor->gain_control, voice_power(suppressor), suppressor->near_speech,
                            is_echo_unlearned(&suppressor->tracker, hop));
    else
        gain_control_rest(&suppressor->gain_control);
    float gain = suppressor->gain_control.gain;
    suppressor->weights[AIM_ECHO] = minf(gain, 1) * kept;
    suppressor->weights[AIM_NOISE] = gain - suppressor->weights[AIM_ECHO];
}

bool suppressor_enhances(const Suppressor *suppressor) {
    return suppressor->weights[AIM_ECHO] < 1 || suppressor->weights[AIM_NOISE] > 0;
}

void suppressor_process(Suppressor *suppressor, LinearHop *hop, UeEnhancement enhancement, BandGroup *out) {
    Background *background = &suppressor->background;
    background_track(background, suppressor->kernels, hop->error, hop->state->filter->sums.mic_power < SILENT_POWER);
    hop->background = background->power;
    features_update(&suppressor->tracker, suppressor->kernels, hop);
    decide(suppressor);

    if (!suppressor->network) enhancement = (UeEnhancement){0};
    bool enhances = enhancement.noise_reduction > 0 || enhancement.gain_control || suppressor->weights[AIM_NOISE] > 0;
    find_gains(suppressor, hop, enhances ? AIMS : 1);
    weigh_aims(suppressor, hop, enhancement);

    float comfort =
        background_comfort_share(background, hop->state->filter->sums.mic_power, suppressor->tracker.mic_level);
    suppressor->kernels->apply_gains(suppressor, comfort * squared(suppressor->weights[AIM_ECHO]), hop->error, out);
}
