#include "state/echo_match.h"

static const float RECENT_SHARE = 0.08f;
static const float USUAL_SHARE = 0.0016f;
static const float MIN_USUAL = 0.5f;
/* A hop counts in full once the estimate stands out in this many bands. */
static const float TELLING_BANDS = 4;
/* Of the usual match. */
static const float BAD_BELOW = 0.65f;
static const float GOOD_ABOVE = 0.85f;

MatchVerdict echo_match_update(EchoMatch *match, Evidence hop) {
    float telling = minf(hop.weight / TELLING_BANDS, 1), share = RECENT_SHARE * telling;
    Evidence *recent = &match->recent;
    *recent = (Evidence){toward(recent->value, hop.value, share), toward(recent->weight, hop.weight, share)};
    match->share = recent->value / (recent->weight + SILENT_POWER);
    match->usual = toward(match->usual, clampf(match->share, MIN_USUAL, 1), USUAL_SHARE * telling);
    if (match->share < BAD_BELOW * match->usual) return MATCH_BAD;
    if (telling <= 0.5f) return MATCH_UNTOLD;
    return match->share > GOOD_ABOVE * match->usual ? MATCH_GOOD : MATCH_FAIR;
}
