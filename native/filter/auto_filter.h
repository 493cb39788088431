/* The `auto` algorithm for one microphone: two subband filters, one quick to follow and one exact, and their mix.
 *
 * Each tap's step is its expected squared error, Makino's optimum (his eq. 4), tracked as in a diagonal Kalman filter.
 * That covariance grows in proportion to the tap (Gay) and along an exponential profile (Makino), the more along the
 * profile the less sparse the path is (Loganathan). The mix is Abdullah's combination, by least squares.
 *
 * The filter does not judge whether there is an echo. It reports, and takes four orders. */
#pragma once

#include "filter/checkpoint.h"
#include "reference/aligned_reference.h"

typedef struct AutoFilter AutoFilter;

/* What the echo state makes of the signals. */
typedef struct {
    bool path_holds;        /* the estimate has matched the microphone of late */
    bool music;             /* tonal double-talk is possible, and telling it from a move takes both filters in full */
    bool tonal_double_talk; /* the fast filter is left out of the mix, and the slow one adapts less */
    float chance; /* the share of the estimate that may be in the microphone by chance, and is not subtracted */
    const float *unlearned; /* by tap: the share of the error that is known to be echo from there */
} FilterControl;

/* Sums over the bands of one hop. */
typedef struct {
    Evidence timing; /* how many hops later than its estimate the echo came */
    Evidence gain;   /* by what share it was louder */
    Evidence match;  /* how much of the estimate the microphone holds */
    float mic_power, error_power, residual_power, echo_power;
    float slow_error_power, slow_echo_power;
} FilterSums;

typedef struct {
    _Alignas(GROUP_BYTES) BandGroup slow_error;
    GroupValues residual;                           /* the power of the echo that is expected in the error */
    GroupValues slow_error_power, fast_error_power; /* whitened, over the last hops */
} GroupReport;

typedef struct {
    BandGroup *error;
    GroupReport *groups;
    FilterSums sums;
    CheckpointMatch checkpoint_match; /* zeros unless the checkpoint is aligned */
    float reset;                      /* 1 after a covariance reset, fading as the reference sounds */
    float error_share;                /* of the microphone's power over the last seconds of reference */
    float fast_lead;                  /* of the fast filter over the slow one, as a mean over the bands */
    int peak_offset;                  /* in taps, from the strongest arrival to where the weights have it */
    const TapPlan *plan;
    const Checkpoint *checkpoint;
} FilterReport;

/* They are carried out in this sequence. */
enum { ORDER_RESTORE = 1, ORDER_SHIFT = 2, ORDER_RESET = 4, ORDER_SAVE = 8 };

/* What the filter and its reference are to do between two hops. */
typedef struct {
    int orders;
    float gain;          /* at which the checkpoint is restored, or the weights are kept in a reset */
    int shift_hops;      /* by which the taps move to the front, or to the back if negative */
    Arrivals arrivals;   /* after that shift */
    double delay_frames; /* of the reference from now on */
} PathEvent;

/* Whether the reference's delay changes by more than drift. */
static inline bool path_event_jumps(const PathEvent *event, const AlignedReference *reference) {
    return event->shift_hops || (event->orders & ORDER_RESTORE && event->delay_frames != reference->delay_frames);
}

/* NULL if memory runs out. */
AutoFilter *auto_filter_create(Arena *arena, AlignedReference *reference, FilterShape shape);
void auto_filter_process(AutoFilter *filter, const BandGroup *mic, FilterControl control);
const FilterReport *auto_filter_report(const AutoFilter *filter);
/* The divergence guard: `out` is the microphone less no more of the estimate than the microphone holds, so it is not
 * louder. `error` may be another algorithm's. */
void auto_filter_guard(AutoFilter *filter, const BandGroup *mic, const BandGroup *error, BandGroup *out);
/* Called after every hop. */
void auto_filter_obey(AutoFilter *filter, const PathEvent *event);

/* Changes the weights, and the checkpoint, to what they become when the microphone is filtered so. */
void auto_filter_add_high_pass(AutoFilter *filter, const HighPass *high_pass);
/* `[band][tap]`, padded with zeros to `row_taps`. */
void auto_filter_copy_path(const AutoFilter *filter, int speaker, Complex *path, int row_taps);
/* Fills the checkpoint from one microphone's part of a saved room: `[loudspeaker][group][tap]`. */
void auto_filter_load(AutoFilter *filter, Arrivals arrivals, const BandGroup *weights, int groups, int taps);
