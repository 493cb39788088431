#include "state/tonality.h"

static const float CORRELATION_KEEP = 0.9f;
/* Keeps the first few hops from being coherent. */
static const float MIN_POWER = 10;
static const float MUSIC_MEMORY_S = 1;
/* Speech has about 0.01, music 0.04 to 0.3, and a tone more than 0.5. */
static const float MUSIC_COHERENCE = 0.03f;
static const float TONE_COHERENCE = 0.1f;
/* Two tones reach no more bands than this, down to 30 dB below their power. */
enum { TONE_BANDS = 6 };
static const float REACHED_SHARE = 1e-3f;
/* A shorter one does the filter no harm, and may be the end of a plucked note, which does tell of the room. */
static const float MIN_TONE_S = 0.45f;
/* A tone that is switched on and off clicks for a block or two. A note's attack is longer. */
enum { CLICK_BLOCKS = 2 };
/* For the echo of its end. */
static const float TONE_HOLD_S = 0.5f;
/* Of the usual power. A soft block counts less, and a pause changes nothing. */
static const float SOFT_SHARE = 0.1f;
static const float PAUSE_SHARE = 1e-3f;

static float recent_coherence(Tonality *tonality, const WhiteSignal *ref) {
    float scores[TONALITY_LAGS] = {0}, score = 0;
    for (int group = 0; group < LOW_GROUPS; group++) {
        const BandGroup *history = history_view(&ref->groups[group]);
        ref->kernels->correlate(history, history + TONALITY_FIRST_LAG, tonality->correlation[group], CORRELATION_KEEP,
                                scores, TONALITY_LAGS);
    }
    for (int lag = 0; lag < TONALITY_LAGS; lag++) score += scores[lag] / TONALITY_LAGS;
    tonality->power = CORRELATION_KEEP * tonality->power + ref->block_powers[0];
    return score * LOW_BANDS / squared(tonality->power + MIN_POWER);
}

static int bands_reached(const FarEnd *far) {
    int reached = 0;
    for (int band = 0; band < LOW_BANDS; band++) reached += far->band_powers[band] > REACHED_SHARE * far->power;
    return reached;
}

bool tonality_update(Tonality *tonality, const WhiteSignal *ref, const FarEnd *far, float usual_power) {
    float coherence = recent_coherence(tonality, ref), power = far->power;
    if (power < PAUSE_SHARE * usual_power + INAUDIBLE_POWER) return false;
    float loudness = minf(power / (SOFT_SHARE * usual_power + SILENT_POWER), 1);
    tonality->coherence =
        toward(tonality->coherence, minf(coherence, TONE_COHERENCE), loudness * SEARCH_BLOCK_S / MUSIC_MEMORY_S);
    bool narrow = bands_reached(far) <= TONE_BANDS;
    bool ends = !narrow && tonality->sounding;
    tonality->broad_blocks = narrow ? 0 : mini(tonality->broad_blocks + 1, CLICK_BLOCKS + 1);
    tonality->narrow_s = tonality->broad_blocks > CLICK_BLOCKS ? 0 : tonality->narrow_s + (narrow ? SEARCH_BLOCK_S : 0);
    tonality->sounding =
        narrow && (tonality->sounding || (tonality->narrow_s > MIN_TONE_S && coherence > TONE_COHERENCE));
    tonality->hold_s = tonality->sounding ? TONE_HOLD_S : maxf(tonality->hold_s - SEARCH_BLOCK_S, 0);
    return ends;
}

bool tonality_is_music(const Tonality *tonality) { return tonality->coherence > MUSIC_COHERENCE; }
