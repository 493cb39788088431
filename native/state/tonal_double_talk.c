#include "state/tonal_double_talk.h"

#include "base/spectrum.h"

/* A singer gives up to 0.12, and a move about 0.2. */
static const float LEAD_OF_A_MOVE = 0.15f;
static const float ERROR_SHARE = 0.1f;
/* 15 dB. A hop with less echo than that is a pause in the music, and its error says nothing. */
static const float LOUDEST_SINGER = 30;
/* In dB a second. The rise is slow, since notes that a young filter has not heard yet make its error leap too. */
static const float USUAL_RISE = 4;
static const float USUAL_FALL = 3;
static const float USUAL_FALL_IN_SONG = 0.1f;
/* A singer is this far above the usual error, and no further than this below the echo. */
static const float LEAP_DB = 10;
static const float SOFTEST_SINGER_DB = 10;
/* Bridges a breath. */
static const float HOLD_S = 0.5f;

void tonal_double_talk_update(TonalDoubleTalk *watch, SingerHop hop) {
    if (hop.fast_lead > LEAD_OF_A_MOVE) *watch = (TonalDoubleTalk){0};
    float weight = hop.activity * minf(LOUDEST_SINGER * hop.echo_power / (hop.error_power + SILENT_POWER), 1);
    watch->error_share = toward(watch->error_share, hop.error_power / (hop.echo_power + hop.error_power + SILENT_POWER),
                                ERROR_SHARE * weight);
    float below_db = -decibels(watch->error_share),
          fall = tonal_double_talk_is_heard(watch) ? USUAL_FALL_IN_SONG : USUAL_FALL;
    watch->usual_db += HOP_S * hop.activity * (below_db > watch->usual_db ? USUAL_RISE : -fall);
    if (!hop.possible)
        watch->singing_hops = 0;
    else if (below_db < minf(watch->usual_db - LEAP_DB, SOFTEST_SINGER_DB))
        watch->singing_hops = hops_in(HOLD_S);
    else
        watch->singing_hops = maxi(watch->singing_hops - 1, 0);
}
