/* One microphone's way through the chain. No microphone speaks for another: each has its own delay and its own state.
 */
#pragma once

#include "chain/bypass.h"
#include "chain/metrics.h"
#include "chain/problems.h"
#include "rules/rule_stage.h"
#include "rules/sample_guard.h"
#include "suppress/suppressor.h"

/* What all microphones of a canceller read. */
typedef struct {
    WhiteSignal white_ref;
    FarEnd far;
    FilterBank bank;
    ReferenceFeed feed;
    FilterShape shape;
    ReferenceRumble rumble;
} SharedStages;

typedef struct {
    EchoState state;
    const SharedStages *shared;
    AlignedReference reference;
    Bypass bypass;
    RumbleWatch rumble;
    HighPass high_pass;
    Span span;
    BandGroup *spectrum;
    AutoFilter *filter;
    RuleStage *rule; /* NULL for `auto` */
    Span error_span; /* for a full-band rule only */
    BandGroup *rule_error;
    SampleGuard sample_guard;
    BandGroup *linear;
    Suppressor *suppressor; /* NULL if off */
    BandGroup *clean;       /* with no suppressor, the same as `linear` */
    float *out_span;
    bool immediate; /* a full-band rule with no suppressor: its error is the output */
    Metrics metrics;
    Problems problems;
} Microphone;

void microphone_init(Microphone *mic, Arena *arena, const UeConfig *config, int channel, SharedStages *shared);
/* Takes and gives `frames` samples, `stride` apart, that lie `offset` frames into the hop. */
void microphone_exchange(Microphone *mic, const float *in, float *out, int stride, int offset, int frames);
void microphone_finish_hop(Microphone *mic, UeEnhancement enhancement);
void microphone_obey(Microphone *mic, PathEvent event);
