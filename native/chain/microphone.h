/* One microphone's way through the chain: analysis, linear stage, suppressor, synthesis. */
#pragma once

#include "bank/rumble.h"
#include "chain/bypass.h"
#include "chain/metrics.h"
#include "filter/divergence_guard.h"
#include "rules/rule_stage.h"
#include "state/aligner.h"
#include "suppress/suppressor.h"

typedef struct {
    const FilterBank *bank;
    const AlignedReference *reference;
    Bypass bypass;
    HighPass high_pass;
    Span span;
    BandGroup *spectrum;
    AutoFilter filter;
    RuleStage *rule; /* NULL for `auto` */
    Span error_span; /* for a full-band rule only */
    BandGroup *rule_error;
    SampleGuard sample_guard;
    BandGuard *band_guards;
    BandGroup *linear;
    Suppressor *suppressor; /* NULL if off */
    BandGroup *clean;       /* with no suppressor, the same as `linear` */
    float *out_span;
    bool immediate; /* a full-band rule with no suppressor: its error is the output */
    HopLevels levels;
} Microphone;

void microphone_init(Microphone *mic, Arena *arena, const UeConfig *config, int channel,
                     const AlignedReference *reference);
/* Takes and gives `frames` samples, `stride` apart, that lie `offset` frames into the hop. */
void microphone_exchange(Microphone *mic, const float *in, float *out, int stride, int offset, int frames);
void microphone_finish_hop(Microphone *mic, const Aligner *aligner, UeEnhancement enhancement);
void microphone_realign(Microphone *mic, Alignment alignment);
