#include "state/echo_match.h"

static const float RECENT_SHARE = 0.08f;
static const float USUAL_OVER_RECENT_SHARE = 0.02f;
static const float FIRST_USUAL = 0.7f;
static const float LOWEST_USUAL = 0.5f;
/* A hop counts in full once the estimate stands out in this many bands. */
static const float TELLING_BANDS = 4;
/* Of the usual match. */
static const float LOST_BELOW = 0.65f;
static const float STEADY_ABOVE = 0.85f;
/* The filter soon matches again by learning anew, and a jump is still worth finding then. */
static const float LOST_S = 1.5f;
static const float RESTORED_LOST_S = 0.3f;

void echo_match_init(EchoMatch *match) { *match = (EchoMatch){.usual = FIRST_USUAL}; }

float echo_match_share(const EchoMatch *match) { return match->recent.value / (match->recent.weight + SILENT_POWER); }

bool echo_match_update(EchoMatch *match, const AutoFilter *filter) {
    Evidence hop = filter->sums.match;
    float telling = minf(hop.weight / TELLING_BANDS, 1), share = RECENT_SHARE * telling;
    match->recent =
        (Evidence){toward(match->recent.value, hop.value, share), toward(match->recent.weight, hop.weight, share)};
    float value = echo_match_share(match);
    match->usual = toward(match->usual, clampf(value, LOWEST_USUAL, 1), share * USUAL_OVER_RECENT_SHARE);

    bool was_lost = match->lost_hops > 0;
    if (value < LOST_BELOW * match->usual) {
        match->lost_hops = hops_in(LOST_S);
        match->steady_hops = match->good_hops = 0;
        return !was_lost;
    }
    if (telling <= 0.5f) return false;
    if (was_lost) match->lost_hops--;
    if (value <= STEADY_ABOVE * match->usual) return false;
    match->good_hops = mini(match->good_hops + 1, INT16_MAX);
    if (!was_lost) match->steady_hops = mini(match->steady_hops + 1, INT16_MAX);
    return false;
}

void echo_match_restore(EchoMatch *match) {
    match->recent.value = match->recent.weight;
    match->lost_hops = mini(match->lost_hops, hops_in(RESTORED_LOST_S));
}
