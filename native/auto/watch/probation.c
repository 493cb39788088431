#include "auto/watch/probation.h"

static const float PROBATION_S = 1;
static const float GRACE_S = 0.15f;
/* The error over the estimated echo: 5 and 17 dB below it. */
static const float CANCELLED = 0.3f;
static const float DEEPLY_CANCELLED = 0.02f;
/* Of the cancelled bands. A wrong room has about 0.08, and the right one 0.2 to 0.8. */
static const float MIN_DEEP_SHARE = 0.11f;
/* The counts rest in a pause, where no room cancels deeply. */
static const float COUNT_SHARE = 0.03f;

void probation_start(Probation *probation) { *probation = (Probation){.remaining_s = PROBATION_S}; }

void probation_count(Probation *probation, const BandGroup *echo, const BandGroup *error, float activity) {
    for (int band = 0; band < GROUP_BANDS; band++) {
        probation->cancelled += activity * (float)(band_power(error, band) < CANCELLED * band_power(echo, band));
        probation->deep += activity * (float)(band_power(error, band) < DEEPLY_CANCELLED * band_power(echo, band));
    }
}

bool probation_fails(Probation *probation, float activity) {
    bool fails =
        probation->remaining_s < PROBATION_S - GRACE_S && probation->deep < MIN_DEEP_SHARE * probation->cancelled;
    probation->remaining_s = fails ? 0 : maxf(probation->remaining_s - HOP_S * activity, 0);
    probation->cancelled *= 1 - COUNT_SHARE * activity;
    probation->deep *= 1 - COUNT_SHARE * activity;
    return fails;
}
