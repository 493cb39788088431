/* One of the papers' rules as the linear stage of one microphone, guarded against double-talk and silence.
 *
 * The `auto` filter always runs beside it: it holds the alignment, and what it cannot cancel tells the guard how much
 * of the rule's error is the near end. */
#pragma once

#include "arena.h"
#include "chain/spectrum.h"
#include "unecho.h"

typedef struct PaperStage PaperStage;

/* Powers of the last hop, each the sum over all bands of the squared magnitudes, which is the mean square of the
 * samples for a steady signal. They trail the samples by the analysis filter's delay, about 8 ms. */
typedef struct {
    float ref_power;
    float mic_power;
    float error_power;    /* what `auto` leaves: the near end, noise, and its own residual echo */
    float residual_power; /* the part of error_power that `auto` expects to be echo */
} HopPowers;

/* NULL if the rule's configuration is invalid or memory runs out. */
PaperStage *paper_stage_create(Arena *arena, const UeConfig *config, int mic_channel, int length_hops);
bool paper_stage_is_subband(const PaperStage *stage);

/* Full-band rules: up to one hop of samples, with ref[channel] aligned. The result must not depend on the cut. */
void paper_stage_filter_samples(PaperStage *stage, const float *mic, const float *const *ref, float *error, int frames);
/* Subband rules: one hop. ref[channel], mic and error are spectra. */
void paper_stage_filter_bands(PaperStage *stage, const BandGroup *mic, const BandGroup *const *ref, BandGroup *error);
/* Called at the end of every hop, for both kinds, with the spectrum of the rule's error. */
void paper_stage_guard(PaperStage *stage, const HopPowers *powers, const BandGroup *error);

/* The reference now comes `hops` later (earlier if negative) for the same echo: the taps move to the front by as
 * much. With 0 hops the echo itself has jumped, and the taps stay. Either way the reference's history is stale. */
void paper_stage_realign(PaperStage *stage, int hops);

size_t paper_stage_path_floats(const PaperStage *stage);
/* Fills in the layout's bands and taps. */
UePathLayout paper_stage_copy_path(const PaperStage *stage, int ref_channel, float *path);
