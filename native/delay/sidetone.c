#include "delay/sidetone.h"

/* Evidence that only a copy of the voice reaches. */
static const float COPY_EVIDENCE = 2;
/* Lag 0 is the same either way round. Beyond it, an echo that is level with its reference spills to both sides alike.
 */
static const float OVER_ECHO_SIDE = 1.5f;
/* A voice resembles itself for some periods of its pitch. An echo is later, and has this share of the evidence. */
enum { PITCH_LAGS = 6 };
static const float ECHO_SHARE = 0.3f;
static const float HOLD_S = 3;

void sidetone_init(Sidetone *sidetone, Arena *arena, const WhiteSignal *white_ref, const WhiteSignal *white_mic) {
    *sidetone = (Sidetone){.heard_s = 0};
    delay_search_init(&sidetone->search, arena, white_ref, white_mic, SIDETONE_LAGS);
}

void sidetone_update(Sidetone *sidetone, const DelaySearch *echo_search, float sounding_s) {
    delay_search_correlate(&sidetone->search);
    DelayEstimate estimate = delay_search_estimate(&sidetone->search);
    float evidence = sidetone->search.evidence[estimate.lag];
    float spill = OVER_ECHO_SIDE * delay_search_highest(echo_search, 1, PITCH_LAGS) + 2 * AUDIBLE_EVIDENCE;
    bool follows = estimate.certain && evidence > COPY_EVIDENCE &&
                   delay_search_highest(&sidetone->search, 1, SIDETONE_LAGS) > spill;
    float echo = delay_search_highest(echo_search, PITCH_LAGS, echo_search->lags);
    bool has_echo = echo > COPY_EVIDENCE && echo > ECHO_SHARE * evidence;
    sidetone->heard_s = follows && evidence > ECHO_SHARE * echo ? HOLD_S : maxf(sidetone->heard_s - sounding_s, 0);
    sidetone->alone_s = has_echo ? 0 : follows ? HOLD_S : maxf(sidetone->alone_s - sounding_s, 0);
}
