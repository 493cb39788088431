#include "chain/channel_switch.h"

#include "filter/joint_path.h"

/* Longer than a pause in stereo sound, since only what the checkpoint has of each path outlasts a joining. */
static const float ALIKE_S = 10;

bool channel_switch_update(UeCanceller *canceller) {
    const UeConfig *config = &canceller->config;
    const DelayLine *line = &canceller->feed.line;
    bool alike = line->alike_frames >= maxi(line->length, (int)(ALIKE_S * (float)config->sample_rate));
    int channels = alike && !config->rule ? 1 : line->channels;
    if (channels == canceller->reference.channels) return false;
    aligned_reference_set_channels(&canceller->reference, channels);
    aligner_set_channels(&canceller->aligner, channels);
    for (int mic = 0; mic < config->mic_channels; mic++) joint_path_follow_channels(&canceller->mics[mic].filter);
    return true;
}
