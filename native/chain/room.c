/* What has been learned, on its way out of the canceller and into a new one. */
#include "chain/canceller.h"

_Static_assert(UE_GROUP_BANDS == GROUP_BANDS, "unecho.h is out of date");

size_t ue_canceller_path_floats(const UeCanceller *canceller) {
    const RuleStage *rule = canceller->mics[0].rule;
    if (rule) return rule_stage_path_floats(rule);
    return 2 * (size_t)canceller->shared.bank.hop * tap_plan_capacity(canceller->shared.shape);
}

UePathLayout ue_canceller_copy_path(const UeCanceller *canceller, int mic_channel, int ref_channel, float *path) {
    const Microphone *mic = &canceller->mics[mic_channel];
    const SharedStages *shared = &canceller->shared;
    UePathLayout layout = {.bands = shared->bank.hop, .taps = maxi(shared->shape.taps, mic->state.filter->plan->reach)};
    if (mic->rule)
        layout = rule_stage_copy_path(mic->rule, ref_channel, path);
    else
        auto_filter_copy_path(mic->filter, ref_channel, (Complex *)path, layout.taps);
    layout.delay_frames = mic->reference.delay_frames + (shared->feed.holding ? shared->bank.hop : 0);
    return layout;
}

static int room_groups(const UeCanceller *canceller) { return mini(canceller->shared.bank.groups, AUDIBLE_GROUPS); }

size_t ue_canceller_room_floats(const UeCanceller *canceller) {
    size_t rows = (size_t)canceller->config.mic_channels * canceller->config.ref_channels * room_groups(canceller);
    return rows * tap_plan_capacity(canceller->shared.shape) * 2 * GROUP_BANDS;
}

UeRoomLayout ue_canceller_copy_room(const UeCanceller *canceller, float *weights) {
    const UeConfig *config = &canceller->config;
    UeRoomLayout layout = {
        .mic_channels = config->mic_channels, .ref_channels = config->ref_channels, .groups = room_groups(canceller)};
    for (int mic = 0; mic < layout.mic_channels; mic++) {
        const Checkpoint *checkpoint = canceller->mics[mic].state.filter->checkpoint;
        layout.arrivals[mic] = checkpoint->arrivals;
        layout.high_passed[mic] = canceller->mics[mic].high_pass.on && !canceller->shared.rumble.heard;
        for (int group = 0; group < layout.groups; group++)
            layout.taps = maxi(layout.taps, checkpoint->groups[group].reach);
    }
    BandGroup *row = (BandGroup *)weights;
    for (const Microphone *mic = canceller->mics; mic < canceller->mics + layout.mic_channels; mic++)
        for (int channel = 0; channel < layout.ref_channels; channel++)
            for (int group = 0; group < layout.groups; group++, row += layout.taps)
                memcpy(row, checkpoint_weights(mic->state.filter->checkpoint, group, channel),
                       layout.taps * sizeof *row);
    return layout;
}

/* In order, within the taps, and the first of them at the front. */
static bool are_usable(const Arrivals *arrivals, int taps) {
    bool usable = arrivals->count >= 0 && arrivals->count <= UE_MAX_ARRIVALS;
    for (int n = 0; usable && n < arrivals->count; n++)
        usable = arrivals->taps[n] > (n ? arrivals->taps[n - 1] : -1) &&
                 arrivals->taps[n] < (n ? taps : mini(taps, UE_MAX_LEAD_TAPS + 1));
    return usable;
}

bool ue_canceller_load_room(UeCanceller *canceller, const UeRoomLayout *layout, const float *weights) {
    bool fits = layout->mic_channels == canceller->config.mic_channels &&
                layout->ref_channels == canceller->config.ref_channels && layout->groups > 0 && layout->taps >= 0;
    for (int mic = 0; fits && mic < layout->mic_channels; mic++)
        fits = are_usable(&layout->arrivals[mic], layout->taps);
    for (int mic = 0; fits && mic < layout->mic_channels; mic++) {
        if (!layout->arrivals[mic].count) continue;
        size_t first = (size_t)mic * layout->ref_channels * layout->groups * layout->taps;
        canceller->mics[mic].high_pass.on = layout->high_passed[mic];
        auto_filter_load(canceller->mics[mic].filter, layout->arrivals[mic], (const BandGroup *)weights + first,
                         layout->groups, layout->taps);
    }
    return fits;
}
