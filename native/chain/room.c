/* What has been learned, on its way out of the canceller and into a new one. */
#include <string.h>

#include "chain/canceller.h"

size_t ue_canceller_path_floats(const UeCanceller *canceller) {
    const RuleStage *rule = canceller->mics[0].rule;
    if (rule) return rule_stage_path_floats(rule);
    return 2 * (size_t)canceller->bank.hop * canceller->reference.plan.groups[0].capacity;
}

UePathLayout ue_canceller_copy_path(const UeCanceller *canceller, int mic_channel, int ref_channel, float *path) {
    const Microphone *mic = &canceller->mics[mic_channel];
    const AlignedReference *reference = &canceller->reference;
    UePathLayout layout = {.bands = canceller->bank.hop, .taps = maxi(reference->usual_taps, reference->plan.reach)};
    if (mic->rule)
        layout = rule_stage_copy_path(mic->rule, ref_channel, path);
    else
        auto_filter_copy_path(&mic->filter, ref_channel, (Complex *)path, layout.taps);
    layout.delay_frames = canceller->aligner.delay_frames + (canceller->feed.holding ? canceller->bank.hop : 0);
    return layout;
}

_Static_assert(UE_GROUP_BANDS == GROUP_BANDS && UE_MAX_ARRIVALS == MAX_ARRIVALS && UE_MAX_LEAD_TAPS == MAX_LEAD_TAPS,
               "unecho.h is out of date");

static size_t rows_in(const UeRoomLayout *layout) {
    return (size_t)layout->mic_channels * layout->ref_channels * layout->groups;
}

static UeRoomLayout empty_layout(const UeCanceller *canceller) {
    return (UeRoomLayout){.mic_channels = canceller->config.mic_channels,
                          .ref_channels = canceller->config.ref_channels,
                          .groups = mini(canceller->bank.groups, AUDIBLE_GROUPS)};
}

size_t ue_canceller_room_floats(const UeCanceller *canceller) {
    UeRoomLayout layout = empty_layout(canceller);
    return rows_in(&layout) * canceller->reference.plan.groups[0].capacity * 2 * GROUP_BANDS;
}

UeRoomLayout ue_canceller_copy_room(const UeCanceller *canceller, float *weights) {
    const Checkpoint *leading = &canceller->mics[canceller->leading_mic].filter.checkpoint;
    UeRoomLayout layout = empty_layout(canceller);
    if (!leading->arrivals.count) return layout;
    layout.arrival_count = leading->arrivals.count;
    memcpy(layout.arrival_taps, leading->arrivals.taps, sizeof layout.arrival_taps);
    layout.strongest_tap = leading->arrivals.strongest_tap;
    layout.high_passed = canceller->rumble.in_mic && !canceller->rumble.in_ref;
    for (int group = 0; group < layout.groups; group++) layout.taps = maxi(layout.taps, leading->groups[group].reach);

    BandGroup *row = (BandGroup *)weights;
    for (int mic = 0; mic < layout.mic_channels; mic++)
        for (int channel = 0; channel < layout.ref_channels; channel++)
            for (int group = 0; group < layout.groups; group++, row += layout.taps)
                memcpy(row, auto_filter_checkpoint_weights(&canceller->mics[mic].filter, group, channel),
                       layout.taps * sizeof *row);
    return layout;
}

static bool fits(const UeCanceller *canceller, const UeRoomLayout *layout) {
    bool valid = layout->mic_channels == canceller->config.mic_channels &&
                 layout->ref_channels == canceller->config.ref_channels && layout->groups > 0 && layout->taps >= 0 &&
                 layout->arrival_count >= 0 && layout->arrival_count <= MAX_ARRIVALS;
    for (int n = 0; valid && n < layout->arrival_count; n++)
        valid = layout->arrival_taps[n] > (n ? layout->arrival_taps[n - 1] : -1) &&
                layout->arrival_taps[n] < (n ? layout->taps : mini(layout->taps, MAX_LEAD_TAPS + 1));
    return valid;
}

/* Those that this canceller has the taps for. */
static Arrivals arrivals_of(const UeRoomLayout *layout, const TapPlan *plan) {
    Arrivals arrivals = {.strongest_tap = layout->arrival_taps[0]};
    for (int n = 0; n < layout->arrival_count && layout->arrival_taps[n] < plan->groups[0].capacity; n++) {
        arrivals.taps[arrivals.count++] = layout->arrival_taps[n];
        if (layout->arrival_taps[n] == layout->strongest_tap) arrivals.strongest_tap = layout->strongest_tap;
    }
    return arrivals;
}

bool ue_canceller_load_room(UeCanceller *canceller, const UeRoomLayout *layout, const float *weights) {
    const TapPlan *plan = &canceller->reference.plan;
    if (!fits(canceller, layout)) return false;
    if (!layout->arrival_count) return true;
    if (layout->high_passed) rumble_switch_filter_mics(&canceller->rumble, canceller->mics, layout->mic_channels);
    const BandGroup *row = (const BandGroup *)weights;
    for (int mic = 0; mic < layout->mic_channels; mic++) {
        Checkpoint *room = &canceller->mics[mic].filter.checkpoint;
        room->arrivals = arrivals_of(layout, plan);
        room->ripe = true;
        for (int channel = 0; channel < layout->ref_channels; channel++)
            for (int group = 0; group < layout->groups; group++, row += layout->taps)
                if (group < plan->group_count) checkpoint_load(room, plan, group, channel, row, layout->taps);
    }
    return true;
}
