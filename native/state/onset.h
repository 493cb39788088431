/* Notices an echo that begins where the filter does not expect it: the first of a call, one after a mute or a switch
 * from a headset, one that comes early. To wait for the delay search would let its first syllable through.
 *
 * Every level here is compared with the microphone's own past, so the room's noise does not matter. */
#pragma once

#include "filter/auto_filter.h"

typedef enum {
    ONSET_NONE,
    ONSET_NEW,      /* the microphone leaps above all that it has heard, and the reference could be the cause */
    ONSET_DUE,      /* it leaps just as the checkpoint predicts an echo that the filter has unlearned */
    ONSET_EARLY,    /* the error is new, and no more than reference that is still on its way would give */
    ONSET_RETURNED, /* the microphone follows the checkpoint's prediction, at a gain far above the filter's */
} Onset;

enum { ONSET_HOPS = 8 };

/* Starts as zeros. Powers are below 4 kHz. */
typedef struct {
    float unconfirmed[LOW_BANDS]; /* the reference's peaks since the estimate last matched */
    /* Recent peaks, by age in hops: of the reference, and of the part of the error that it cannot have caused. */
    float ref_peaks[ONSET_HOPS], near_peaks[ONSET_HOPS];
    float loudest;     /* the oldest of the latter, held for longer */
    int hops;          /* since the start, up to ONSET_HOPS */
    bool leaps;        /* in the last hop */
    float filter_gain; /* a running mean of the checkpoint match's */
    float evidence;    /* that the checkpoint's echo is back, summed over the last hops */
} OnsetDetector;

/* While `converged`, the checkpoint says how loud an echo can be. */
Onset onset_detector_update(OnsetDetector *detector, const FilterReport *report, const FarEnd *far,
                            float usual_ref_power, bool converged);
