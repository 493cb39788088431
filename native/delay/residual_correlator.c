#include "delay/residual_correlator.h"

#include <stdlib.h>

/* An arrival reaches this evidence, this far above the lags before and behind it, in so many blocks in a row. */
static const float ARRIVAL_EVIDENCE = 1.5f;
static const float ARRIVAL_CONTRAST = 5;
static const TapRun BEFORE_PEAK = {-14, -5}, BEHIND_PEAK = {8, 24};
enum { SIGHTINGS = 4, SAME_PEAK_LAGS = 2 };

/* A hump is a mean over this many lags, taken at every few. The front of the filter learns quickly enough without. */
enum { HUMP_LAGS = 16, HUMP_STEP_LAGS = 4, FRONT_TAPS = 16 };
/* It has to rise above what a reference that resembles itself gives at all lags, and just behind the direct sound. */
static const float HUMP_MARGIN = 0.08f;
static const float ALL_LAGS_WEIGHT = 0.5f;
static const TapRun BEHIND_DIRECT = {3, 12};
/* An error that is all echo gives an evidence of about 25, summed over the lags. */
static const float ERROR_PER_EVIDENCE = 0.04f;

void residual_correlator_init(ResidualCorrelator *correlator, Arena *arena, const WhiteSignal *white_ref,
                              const TapPlan *plan, int lags) {
    *correlator = (ResidualCorrelator){.plan = plan, .unlearned = arena_floats(arena, plan->groups[0].capacity)};
    white_signal_init(&correlator->white_error, arena, 0);
    delay_search_init(&correlator->search, arena, &correlator->white_error, white_ref, lags);
}

static float mean_evidence(const DelaySearch *search, int lag, TapRun around) {
    int first = maxi(lag + around.first, 0), end = mini(lag + around.end, search->lags);
    float sum = 0;
    for (int summed = first; summed < end; summed++) sum += search->evidence[summed];
    return sum / (float)maxi(end - first, 1);
}

/* The highest narrow one that belongs to no arrival, or -1. */
static int unknown_peak(const DelaySearch *search, const TapPlan *plan, int front_lag) {
    int peak = -1;
    float height = ARRIVAL_EVIDENCE;
    for (int lag = 0; lag < search->lags; lag++)
        if (search->evidence[lag] > height && arrival_at(&plan->arrivals, lag - front_lag) < 0) {
            peak = lag;
            height = search->evidence[lag];
        }
    if (peak < 0) return peak;
    float around = maxf(mean_evidence(search, peak, BEFORE_PEAK), mean_evidence(search, peak, BEHIND_PEAK));
    return height > ARRIVAL_CONTRAST * around ? peak : -1;
}

/* Also a hump's length beyond the filter's taps. True if there is any. */
static bool mark_unlearned(ResidualCorrelator *correlator, int front_lag) {
    const DelaySearch *search = &correlator->search;
    const TapPlan *plan = correlator->plan;
    float everywhere = ALL_LAGS_WEIGHT * mean_evidence(search, 0, (TapRun){0, search->lags});
    float behind_direct = mean_evidence(search, front_lag + plan->arrivals.taps[0], BEHIND_DIRECT);
    float threshold = HUMP_MARGIN + maxf(maxf(behind_direct, everywhere), 0), excess = 0;
    bool any = false;
    for (int tap = FRONT_TAPS; tap < mini(plan->reach + HUMP_LAGS, plan->groups[0].capacity); tap++) {
        if (tap % HUMP_STEP_LAGS == 0)
            excess =
                maxf(mean_evidence(search, front_lag + tap, (TapRun){-HUMP_LAGS / 2, HUMP_LAGS / 2}) - threshold, 0);
        bool beside_peak = correlator->sightings && tap >= plan->groups[0].used.runs[0].end; /* is no tail */
        correlator->unlearned[tap] = beside_peak ? 0 : ERROR_PER_EVIDENCE * excess;
        any |= excess > 0 && tap < plan->reach;
    }
    return any;
}

int residual_correlator_update(ResidualCorrelator *correlator, int front_lag) {
    delay_search_correlate(&correlator->search);
    int peak = unknown_peak(&correlator->search, correlator->plan, front_lag);
    if (peak < 0 || abs(peak - correlator->candidate_lag) > SAME_PEAK_LAGS) correlator->sightings = 0;
    correlator->sightings += peak >= 0;
    correlator->candidate_lag = peak;
    correlator->busy = mark_unlearned(correlator, front_lag) || correlator->sightings;
    if (correlator->sightings < SIGHTINGS) return -1;
    correlator->sightings = 0;
    return peak;
}

void residual_correlator_forget(ResidualCorrelator *correlator) {
    delay_search_forget(&correlator->search);
    memset(correlator->unlearned, 0, correlator->plan->groups[0].capacity * sizeof *correlator->unlearned);
    correlator->sightings = 0;
}
