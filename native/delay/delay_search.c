#include "delay/delay_search.h"

#include "filter/tap_plan.h"

/* The correlation forgets within 0.4 s, before 1000 ppm of drift have turned its phases. Its magnitude lasts longer. */
static const float CORRELATION_KEEP = 0.92f;
static const float EVIDENCE_SHARE = 0.07f;
/* Keeps the first few hops of a call from being evidence. */
static const float MIN_CHANCE = 20;
static const float CERTAIN_EVIDENCE = 0.6f;
/* How far the peak has to stand above its strongest rival, from zero and from the mean of all. */
static const float OVER_RIVAL = 2;
static const float OVER_RIVAL_FROM_MEAN = 2.5f;

/* A peak this high is no accident, and may have rivals of its own kind: other loudspeakers. */
static const float STRONG_EVIDENCE = 1.2f;

void delay_search_init(DelaySearch *search, Arena *arena, const WhiteSignal *late, const WhiteSignal *early, int lags) {
    *search = (DelaySearch){.late = late,
                            .early = early,
                            .lags = lags,
                            .correlation = arena_take(arena, (size_t)LOW_GROUPS * lags, sizeof(BandGroup)),
                            .chance = arena_floats(arena, blocks_in(lags)),
                            .scores = arena_floats(arena, lags),
                            .evidence = arena_floats(arena, lags)};
}

static int highest(const float *values, int count) {
    int best = 0;
    for (int n = 1; n < count; n++)
        if (values[n] > values[best]) best = n;
    return best;
}

/* The evidence at the lags that belong to none of some peaks. */
typedef struct {
    int highest_lag;
    float highest, mean;
} Rivals;

static Rivals rivals_of(const DelaySearch *search, const int *peaks, int peak_count) {
    Rivals rivals = {0};
    int count = 0;
    for (int lag = 0; lag < search->lags; lag++) {
        bool belongs = false;
        for (int n = 0; n < peak_count; n++)
            belongs |= lag >= peaks[n] - SMEAR_HOPS && lag <= peaks[n] + REFLECTION_HOPS;
        if (belongs) continue;
        if (search->evidence[lag] > rivals.highest) rivals = (Rivals){lag, search->evidence[lag], rivals.mean};
        rivals.mean += search->evidence[lag];
        count++;
    }
    rivals.mean /= (float)maxi(count, 1);
    return rivals;
}

static bool stands_clear(const DelaySearch *search, int peak) {
    float height = search->evidence[peak];
    if (height <= CERTAIN_EVIDENCE) return false;
    int peaks[UE_MAX_ARRIVALS] = {peak};
    for (int count = 1;; count++) {
        Rivals rivals = rivals_of(search, peaks, count);
        if (height > OVER_RIVAL * rivals.highest &&
            height - rivals.mean > OVER_RIVAL_FROM_MEAN * (rivals.highest - rivals.mean))
            return true;
        if (height < STRONG_EVIDENCE || count == UE_MAX_ARRIVALS) return false;
        peaks[count] = rivals.highest_lag;
    }
}

/* Chance differs from lag to lag: after a silence, the short lags are the first to have anything to correlate. */
static void weigh_against_chance(DelaySearch *search) {
    const float *early_powers = search->early->block_powers, late_power = search->late->block_powers[0];
    for (int block = 0; block < blocks_in(search->lags); block++) {
        float early_power = maxf(early_powers[block], early_powers[block + 1]);
        search->chance[block] = squared(CORRELATION_KEEP) * search->chance[block] +
                                late_power * early_power / (SEARCH_BLOCK_HOPS * LOW_BANDS);
        float scale = 1 / (search->chance[block] + MIN_CHANCE);
        for (int lag = block * SEARCH_BLOCK_HOPS; lag < mini((block + 1) * SEARCH_BLOCK_HOPS, search->lags); lag++) {
            search->scores[lag] = (search->scores[lag] - search->chance[block]) * scale;
            search->evidence[lag] = toward(search->evidence[lag], search->scores[lag], EVIDENCE_SHARE);
        }
    }
}

void delay_search_correlate(DelaySearch *search) {
    memset(search->scores, 0, search->lags * sizeof *search->scores);
    const WhiteSignal *late = search->late, *early = search->early;
    for (int group = 0; group < LOW_GROUPS; group++)
        late->kernels->correlate(history_view(&late->groups[group]), history_view(&early->groups[group]),
                                 &search->correlation[group * search->lags], CORRELATION_KEEP, search->scores,
                                 search->lags);
    weigh_against_chance(search);
}

DelayEstimate delay_search_estimate(const DelaySearch *search) {
    int peak = highest(search->evidence, search->lags);
    return (DelayEstimate){highest(search->scores, search->lags), peak, stands_clear(search, peak)};
}

float delay_search_highest(const DelaySearch *search, int first_lag, int end_lag) {
    float evidence = 0;
    for (int lag = maxi(first_lag, 0); lag < mini(end_lag, search->lags); lag++)
        evidence = maxf(evidence, search->evidence[lag]);
    return evidence;
}

void delay_search_forget(DelaySearch *search) {
    memset(search->chance, 0, blocks_in(search->lags) * sizeof *search->chance);
    memset(search->evidence, 0, search->lags * sizeof *search->evidence);
    memset(search->correlation, 0, sizeof(BandGroup) * LOW_GROUPS * search->lags);
}
