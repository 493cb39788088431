/* The classic suppressor: the Wiener gain error / (error + margin * residual), with a margin that is wide until the
 * near end talks. */
#pragma once

#include "suppress/features.h"

typedef struct {
    float unexplained; /* the share of the error's power that echo cannot account for, of late */
} ClassicRule;

void classic_logits(ClassicRule *rule, const FeatureTracker *tracker, PooledValues logits);
