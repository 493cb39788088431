#include "align/delay_search.h"

#include <string.h>

#include "align/kernels.h"

/* The correlation forgets within 0.4 s, before 1000 ppm of drift have turned its phases. Its magnitude lasts longer. */
static const float CORRELATION_KEEP = 0.92f;
static const float EVIDENCE_SHARE = 0.07f;
/* Keeps the first few hops of a call from being evidence. */
static const float SMALLEST_CHANCE = 20;
/* Evidence is the score's excess over chance, in units of chance. Unrelated speech reaches about 0.4. */
static const float AUDIBLE_EVIDENCE = 0.5f;
static const float CERTAIN_EVIDENCE = 0.6f;
/* How far the peak has to stand above its strongest rival, from zero and from the mean of all. */
static const float OVER_RIVAL = 2;
static const float OVER_RIVAL_FROM_MEAN = 2.5f;
/* The filter bank smears an echo to both sides, and the room's reflections follow it. Neither is a rival. */
enum { SMEAR_HOPS = 5, REFLECTION_HOPS = 12 };

static int blocks_in(int lags) { return lags / SEARCH_BLOCK_HOPS + 1; }

void delay_search_init(DelaySearch *search, Arena *arena, int lags, int ref_channels) {
    *search = (DelaySearch){.kernels = cpu_kernels()->align,
                            .lags = lags,
                            .ref_channels = ref_channels,
                            .ref_powers = arena_floats(arena, blocks_in(lags) + 1),
                            .chance = arena_floats(arena, blocks_in(lags)),
                            .scores = arena_floats(arena, lags),
                            .evidence = arena_floats(arena, lags)};
    for (int group = 0; group < SEARCH_GROUPS; group++) {
        search->mic[group].history = history_take(arena, SEARCH_BLOCK_HOPS);
        for (int channel = 0; channel < ref_channels; channel++) {
            search->ref[channel][group].history = history_take(arena, lags + SEARCH_BLOCK_HOPS);
            search->ref[channel][group].correlation = arena_take(arena, lags, sizeof(BandGroup));
        }
    }
}

static float push_whitened(const DelaySearch *search, SearchSignal *signal, const BandGroup *group) {
    BandGroup white;
    float power = search->kernels->whiten(&signal->whitener, group, &white);
    history_push(&signal->history, &white);
    return power;
}

void delay_search_push(DelaySearch *search, const BandGroup *mic, const BandGroup *const *ref) {
    if (search->pushed_hops++ == SEARCH_BLOCK_HOPS) {
        memmove(search->ref_powers + 1, search->ref_powers, blocks_in(search->lags) * sizeof *search->ref_powers);
        search->ref_powers[0] = search->mic_power = 0;
        search->pushed_hops = 1;
    }
    for (int group = 0; group < SEARCH_GROUPS; group++) {
        search->mic_power += push_whitened(search, &search->mic[group], &mic[group]);
        for (int channel = 0; channel < search->ref_channels; channel++)
            search->ref_powers[0] += push_whitened(search, &search->ref[channel][group], &ref[channel][group]);
    }
}

static int highest(const float *values, int count) {
    int best = 0;
    for (int n = 1; n < count; n++)
        if (values[n] > values[best]) best = n;
    return best;
}

static bool stands_clear(const DelaySearch *search, int peak) {
    float rival = 0, sum = 0;
    int rivals = 0;
    for (int lag = 0; lag < search->lags; lag++) {
        if (lag >= peak - SMEAR_HOPS && lag <= peak + REFLECTION_HOPS) continue;
        rival = maxf(rival, search->evidence[lag]);
        sum += search->evidence[lag];
        rivals++;
    }
    float mean = sum / (float)rivals, height = search->evidence[peak];
    return height > CERTAIN_EVIDENCE && height > OVER_RIVAL * rival &&
           height - mean > OVER_RIVAL_FROM_MEAN * (rival - mean);
}

/* Chance differs from lag to lag: after a silence, the short lags are the first to have anything to correlate. */
static void weigh_against_chance(DelaySearch *search) {
    for (int block = 0; block < blocks_in(search->lags); block++) {
        float ref_power = maxf(search->ref_powers[block], search->ref_powers[block + 1]);
        search->chance[block] = squared(CORRELATION_KEEP) * search->chance[block] +
                                search->mic_power * ref_power / (SEARCH_BLOCK_HOPS * SEARCH_GROUPS * GROUP_BANDS);
        float scale = 1 / (search->chance[block] + SMALLEST_CHANCE);
        for (int lag = block * SEARCH_BLOCK_HOPS; lag < mini((block + 1) * SEARCH_BLOCK_HOPS, search->lags); lag++)
            search->evidence[lag] =
                toward(search->evidence[lag], (search->scores[lag] - search->chance[block]) * scale, EVIDENCE_SHARE);
    }
}

DelayEstimate delay_search_update(DelaySearch *search) {
    memset(search->scores, 0, search->lags * sizeof *search->scores);
    for (int channel = 0; channel < search->ref_channels; channel++)
        for (int group = 0; group < SEARCH_GROUPS; group++) {
            const SearchSignal *ref = &search->ref[channel][group];
            search->kernels->correlate(history_view(&search->mic[group].history), history_view(&ref->history),
                                       ref->correlation, CORRELATION_KEEP, search->scores, search->lags);
        }
    weigh_against_chance(search);
    int peak = highest(search->evidence, search->lags);
    return (DelayEstimate){highest(search->scores, search->lags), peak, stands_clear(search, peak)};
}

bool delay_search_hears(const DelaySearch *search, int lag) {
    for (int tried = maxi(lag - 1, 0); tried < mini(lag + 4, search->lags); tried++)
        if (search->evidence[tried] > AUDIBLE_EVIDENCE) return true;
    return false;
}

void delay_search_forget(DelaySearch *search) {
    memset(search->chance, 0, blocks_in(search->lags) * sizeof *search->chance);
    memset(search->evidence, 0, search->lags * sizeof *search->evidence);
    for (int channel = 0; channel < search->ref_channels; channel++)
        for (int group = 0; group < SEARCH_GROUPS; group++)
            memset(search->ref[channel][group].correlation, 0, search->lags * sizeof(BandGroup));
}
