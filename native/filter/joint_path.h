/* While all loudspeakers play the same, the filter has one joint path: the sum of theirs, over the root of their
 * number. What tells their paths apart cannot be learned then. The checkpoint keeps it, as it has a path for each. */
#pragma once

#include "filter/auto_filter.h"

/* The reference has gone from a channel for each loudspeaker to one for all, or back. */
void joint_path_follow_channels(AutoFilter *filter);
/* One tap of the checkpoint, as a joint path. */
BandGroup joint_path_of_checkpoint(const AutoFilter *filter, int group, int tap);
/* The gain at which the checkpoint's differences between the loudspeakers still hold. 0 in another room. */
float joint_path_contrast(const AutoFilter *filter, int group);
/* Divides one tap among the loudspeakers. */
void joint_path_divide(const AutoFilter *filter, int group, int tap, const BandGroup *joint, float contrast,
                       BandGroup *weights);
