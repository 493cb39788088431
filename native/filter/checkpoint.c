#include "filter/checkpoint.h"

#include <string.h>

#include "base/shift.h"

/* 10 dB. The filter follows a smaller rise by itself. */
static const float UNEXPECTED_GAIN = 3;
static const float FILTER_GAIN_SHARE = 0.3f;
/* An unrelated talker stays within about 0.1. An echo alone has 0.8, and so convinces in one hop. */
static const float CHANCE_COHERENCE = 0.15f;
static const float CONVINCING_EVIDENCE = 0.3f;
/* Noise over a faint reference passes that now and then, at a high gain. So a louder echo has more to prove. */
static const float LOUDER_GAIN = 2;
static const float CHANCE_COHERENCE_IF_LOUDER = 0.4f;
/* 30 dB below the usual echo. A codec or a compressor lifts what is fainter, which says nothing of the volume. */
static const float FAINT_ECHO = 1e-3f;

void checkpoint_init(Checkpoint *room, Arena *arena, const TapPlan *plan) {
    *room = (Checkpoint){.groups = arena_take(arena, plan->group_count, sizeof(CheckpointGroup))};
    for (int group = 0; group < plan->group_count && !arena->failed; group++) {
        size_t taps = (size_t)plan->speakers * plan->groups[group].capacity;
        room->groups[group] = (CheckpointGroup){.weights = arena_take(arena, taps, sizeof(BandGroup)),
                                                .covariance = arena_take(arena, taps, sizeof(GroupValues)),
                                                .length = plan->groups[group].length};
    }
}

void checkpoint_load(Checkpoint *room, const TapPlan *plan, int group, int channel, const BandGroup *weights,
                     int taps) {
    CheckpointGroup *own = &room->groups[group];
    int capacity = plan->groups[group].capacity;
    taps = mini(taps, capacity);
    while (taps > 0 && spectrum_power(&weights[taps - 1], 1) == 0) taps--;
    memcpy(&own->weights[channel * capacity], weights, taps * sizeof *weights);
    own->reach = maxi(own->reach, taps);
    own->length = maxi(own->length, own->reach - room->arrivals.taps[room->arrivals.count - 1] + plan->lead_taps);
}

void checkpoint_shift(Checkpoint *room, const TapPlan *plan, int hops) {
    if (!hops || !room->arrivals.count) return;
    room->arrivals = arrivals_shifted(room->arrivals, hops, plan->arrivals.taps[0]);
    if (room->arrivals.strongest_tap >= plan->groups[0].capacity) room->arrivals = plan->arrivals;
    for (int group = 0; group < plan->group_count; group++) {
        CheckpointGroup *own = &room->groups[group];
        int capacity = plan->groups[group].capacity;
        own->reach = mini(own->reach + maxi(-hops, 0), capacity);
        for (int channel = 0; channel < plan->speakers; channel++) {
            shift_items(&own->weights[channel * capacity], sizeof(BandGroup), own->reach, hops);
            shift_items(&own->covariance[channel * capacity], sizeof(GroupValues), own->reach, hops);
        }
    }
}

float checkpoint_watch(Checkpoint *room, CheckpointMatch hop, float usual_ref_power) {
    bool louder = hop.mic_gain > LOUDER_GAIN;
    bool faint = hop.echo_power < FAINT_ECHO * usual_ref_power * room->power / GROUP_BANDS;
    bool unexpected = hop.mic_gain > UNEXPECTED_GAIN * room->filter_gain && !(louder && faint);
    room->filter_gain = toward(room->filter_gain, hop.filter_gain, FILTER_GAIN_SHARE);
    float chance = louder ? CHANCE_COHERENCE_IF_LOUDER : CHANCE_COHERENCE;
    room->evidence = maxf(room->evidence + (unexpected ? hop.coherence : 0) - chance, 0);
    if (room->evidence < CONVINCING_EVIDENCE) return 0;
    room->evidence = 0;
    return maxf(hop.mic_gain, 1); /* its first hops are only partly filled, and understate the gain */
}
