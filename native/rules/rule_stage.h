/* One of the papers' rules as the linear stage of one microphone, guarded against double-talk and silence.
 *
 * The `auto` filter always runs beside it: it holds the alignment, and what it cannot cancel tells the guard how much
 * of the rule's error is the near end. */
#pragma once

#include "base/arena.h"
#include "base/spectrum.h"
#include "rules/guard.h"
#include "unecho.h"

typedef struct RuleStage RuleStage;

/* NULL if the rule's configuration is invalid or memory runs out. */
RuleStage *rule_stage_create(Arena *arena, const UeConfig *config, int mic_channel, int length_hops);
bool rule_stage_is_subband(const RuleStage *stage);

/* Full-band rules: up to one hop of samples, with ref[channel] aligned. The result must not depend on the cut. */
void rule_stage_filter_samples(RuleStage *stage, const float *mic, const float *const *ref, float *error, int frames);
/* Subband rules: one hop. ref[channel], mic and error are spectra. */
void rule_stage_filter_bands(RuleStage *stage, const BandGroup *mic, const BandGroup *const *ref, BandGroup *error);
/* Called at the end of every hop, for both kinds, with `auto` as the judge. Each power is a sum over all bands,
 * and trails the samples by the analysis filter's delay, about 8 ms. */
void rule_stage_guard(RuleStage *stage, GuardPowers powers);

/* The reference now comes `hops` later (earlier if negative) for the same echo: the taps move to the front by as
 * much. With 0 hops the echo itself has jumped, and the taps stay. Either way the reference's history is stale. */
void rule_stage_realign(RuleStage *stage, int hops);

size_t rule_stage_path_floats(const RuleStage *stage);
/* Fills in the layout's bands and taps. */
UePathLayout rule_stage_copy_path(const RuleStage *stage, int ref_channel, float *path);
