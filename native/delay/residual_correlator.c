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
static const float GROWTH_MARGIN = 0.05f;
/* An error that is all echo gives an evidence of about 25, summed over the lags. */
static const float ERROR_PER_EVIDENCE = 0.04f;

void residual_correlator_init(ResidualCorrelator *scout, Arena *arena, const WhiteSignal *white_ref, int lags) {
    *scout = (ResidualCorrelator){.sightings = 0};
    white_signal_init(&scout->white_error, arena, 1, 0);
    delay_search_init(&scout->search, arena, &scout->white_error, white_ref, lags);
}

static float mean_evidence(const DelaySearch *search, int lag, TapRun around) {
    int first = maxi(lag + around.first, 0), end = mini(lag + around.end, search->lags);
    float sum = 0;
    for (int summed = first; summed < end; summed++) sum += search->evidence[summed];
    return sum / (float)maxi(end - first, 1);
}

static float hump_at(const DelaySearch *search, int lag) {
    return mean_evidence(search, lag, (TapRun){-HUMP_LAGS / 2, HUMP_LAGS / 2});
}

/* The highest narrow one that belongs to no arrival, or -1. */
static int unknown_peak(const DelaySearch *search, const TapPlan *plan, int front_lag) {
    int peak = -1;
    float height = ARRIVAL_EVIDENCE;
    for (int lag = 0; lag < search->lags; lag++)
        if (search->evidence[lag] > height && tap_plan_arrival_at(plan, lag - front_lag) < 0) {
            peak = lag;
            height = search->evidence[lag];
        }
    if (peak < 0) return peak;
    float around = maxf(mean_evidence(search, peak, BEFORE_PEAK), mean_evidence(search, peak, BEHIND_PEAK));
    return height > ARRIVAL_CONTRAST * around ? peak : -1;
}

static float hump_threshold(const DelaySearch *search, int direct_lag) {
    float everywhere = ALL_LAGS_WEIGHT * mean_evidence(search, 0, (TapRun){0, search->lags});
    return HUMP_MARGIN + maxf(maxf(mean_evidence(search, direct_lag, BEHIND_DIRECT), everywhere), 0);
}

/* True if there is any. */
static bool mark_unlearned(const DelaySearch *search, TapPlan *plan, int front_lag, float threshold) {
    bool any = false;
    for (int first = FRONT_TAPS; first < plan->reach; first += HUMP_STEP_LAGS) {
        float excess = maxf(hump_at(search, front_lag + first) - threshold, 0);
        for (int tap = first; tap < mini(first + HUMP_STEP_LAGS, plan->reach); tap++)
            plan->unlearned[tap] = ERROR_PER_EVIDENCE * excess / (float)plan->channels;
        any |= excess > 0;
    }
    return any;
}

static void follow_tail(const DelaySearch *search, TapPlan *plan, int front_lag, float threshold) {
    int end_lag = front_lag + plan->groups[0].used.runs[0].end;
    if (hump_at(search, end_lag) > threshold + GROWTH_MARGIN && hump_at(search, end_lag + HUMP_LAGS / 2) > threshold)
        tap_plan_lengthen(plan, plan->groups[0].length + HUMP_LAGS);
}

int residual_correlator_update(ResidualCorrelator *scout, TapPlan *plan, int front_lag) {
    const DelaySearch *search = &scout->search;
    delay_search_correlate(&scout->search);
    int peak = unknown_peak(search, plan, front_lag);
    if (peak < 0 || abs(peak - scout->candidate_lag) > SAME_PEAK_LAGS) scout->sightings = 0;
    scout->sightings += peak >= 0;
    scout->candidate_lag = peak;

    float threshold = hump_threshold(search, front_lag + plan->arrivals.taps[0]);
    scout->busy = mark_unlearned(search, plan, front_lag, threshold) || scout->sightings;
    if (!scout->sightings) follow_tail(search, plan, front_lag, threshold);
    if (scout->sightings < SIGHTINGS) return -1;
    scout->sightings = 0;
    return peak;
}

void residual_correlator_forget(ResidualCorrelator *scout, TapPlan *plan) {
    delay_search_forget(&scout->search);
    scout->sightings = 0;
    tap_plan_clear_unlearned(plan);
}
