#include "state/tonal_double_talk.h"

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

void tonal_double_talk_update(TonalDoubleTalk *detector, const FilterReport *report, float activity, bool possible) {
    if (report->fast_lead > LEAD_OF_A_MOVE) *detector = (TonalDoubleTalk){0};
    float echo_power = report->sums.slow_echo_power, error_power = report->sums.slow_error_power;
    float weight = activity * minf(LOUDEST_SINGER * echo_power / (error_power + SILENT_POWER), 1);
    detector->error_share =
        toward(detector->error_share, error_power / (echo_power + error_power + SILENT_POWER), ERROR_SHARE * weight);
    float below_db = -decibels(detector->error_share),
          fall = tonal_double_talk_is_heard(detector) ? USUAL_FALL_IN_SONG : USUAL_FALL;
    detector->usual_db += HOP_S * activity * (below_db > detector->usual_db ? USUAL_RISE : -fall);
    if (!possible)
        detector->hold_hops = 0;
    else if (below_db < minf(detector->usual_db - LEAP_DB, SOFTEST_SINGER_DB))
        detector->hold_hops = hops_in(HOLD_S);
    else
        detector->hold_hops = maxi(detector->hold_hops - 1, 0);
}
