#include "delay/delay_search.h"

#include <string.h>

#include "delay/kernels.h"

/* The correlation forgets within 0.4 s, before 1000 ppm of drift have turned its phases. Its magnitude lasts longer. */
static const float CORRELATION_KEEP = 0.92f;
static const float EVIDENCE_SHARE = 0.07f;
/* Keeps the first few hops of a call from being evidence. */
static const float SMALLEST_CHANCE = 20;
static const float CERTAIN_EVIDENCE = 0.6f;
/* How far the peak has to stand above its strongest rival, from zero and from the mean of all. */
static const float OVER_RIVAL = 2;
static const float OVER_RIVAL_FROM_MEAN = 2.5f;
/* The filter bank smears an echo to both sides, and the room's reflections follow it. Neither is a rival. */
enum { SMEAR_HOPS = 5, REFLECTION_HOPS = 12 };

/* A peak this high is no accident, and may have rivals of its own kind: other loudspeakers. */
static const float STRONG_EVIDENCE = 1.2f;
enum { MAX_PEAKS = 4 };

static int correlations_in(const DelaySearch *search) { return search->pairs * SEARCH_GROUPS; }

void delay_search_init(DelaySearch *search, Arena *arena, const WhiteSignal *late, const WhiteSignal *early, int lags) {
    *search = (DelaySearch){.late = late,
                            .early = early,
                            .lags = lags,
                            .pairs = late->channels * early->channels,
                            .chance = arena_floats(arena, blocks_in(lags)),
                            .scores = arena_floats(arena, lags),
                            .evidence = arena_floats(arena, lags)};
    search->correlation = arena_take(arena, (size_t)correlations_in(search) * lags, sizeof(BandGroup));
}

void delay_search_follow_channels(DelaySearch *search) {
    int pairs = search->late->channels * search->early->channels;
    size_t pair_groups = (size_t)SEARCH_GROUPS * search->lags;
    for (int pair = search->pairs; pair < pairs; pair++)
        memcpy(&search->correlation[pair * pair_groups], search->correlation, pair_groups * sizeof(BandGroup));
    for (int block = 0; block < blocks_in(search->lags); block++)
        search->chance[block] *= (float)pairs / (float)search->pairs;
    search->pairs = pairs;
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
    int peaks[MAX_PEAKS] = {peak};
    for (int count = 1;; count++) {
        Rivals rivals = rivals_of(search, peaks, count);
        if (height > OVER_RIVAL * rivals.highest &&
            height - rivals.mean > OVER_RIVAL_FROM_MEAN * (rivals.highest - rivals.mean))
            return true;
        if (height < STRONG_EVIDENCE || count == MAX_PEAKS) return false;
        peaks[count] = rivals.highest_lag;
    }
}

/* Chance differs from lag to lag: after a silence, the short lags are the first to have anything to correlate. */
static void weigh_against_chance(DelaySearch *search) {
    const float *early_powers = search->early->block_powers, late_power = search->late->block_powers[0];
    for (int block = 0; block < blocks_in(search->lags); block++) {
        float early_power = maxf(early_powers[block], early_powers[block + 1]);
        search->chance[block] = squared(CORRELATION_KEEP) * search->chance[block] +
                                late_power * early_power / (SEARCH_BLOCK_HOPS * SEARCH_GROUPS * GROUP_BANDS);
        float scale = 1 / (search->chance[block] + SMALLEST_CHANCE);
        for (int lag = block * SEARCH_BLOCK_HOPS; lag < mini((block + 1) * SEARCH_BLOCK_HOPS, search->lags); lag++)
            search->evidence[lag] =
                toward(search->evidence[lag], (search->scores[lag] - search->chance[block]) * scale, EVIDENCE_SHARE);
    }
}

void delay_search_correlate(DelaySearch *search) {
    memset(search->scores, 0, search->lags * sizeof *search->scores);
    const WhiteSignal *late = search->late, *early = search->early;
    for (int n = 0; n < correlations_in(search); n++) /* one of the two has a single channel */
        late->kernels->correlate(history_view(&late->groups[n % (late->channels * SEARCH_GROUPS)].history),
                                 history_view(&early->groups[n % (early->channels * SEARCH_GROUPS)].history),
                                 &search->correlation[n * search->lags], CORRELATION_KEEP, search->scores,
                                 search->lags);
    weigh_against_chance(search);
}

DelayEstimate delay_search_estimate(const DelaySearch *search) {
    int peak = highest(search->evidence, search->lags);
    return (DelayEstimate){highest(search->scores, search->lags), peak, stands_clear(search, peak)};
}

float delay_search_evidence_near(const DelaySearch *search, int lag) {
    float evidence = 0;
    for (int tried = maxi(lag - 1, 0); tried < mini(lag + 4, search->lags); tried++)
        evidence = maxf(evidence, search->evidence[tried]);
    return evidence;
}

void delay_search_forget(DelaySearch *search) {
    memset(search->chance, 0, blocks_in(search->lags) * sizeof *search->chance);
    memset(search->evidence, 0, search->lags * sizeof *search->evidence);
    memset(search->correlation, 0, sizeof(BandGroup) * correlations_in(search) * search->lags);
}
