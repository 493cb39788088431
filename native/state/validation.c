#include "state/validation.h"

static const float VALIDATION_S = 1;
static const float GRACE_S = 0.15f;
/* The error over the estimated echo: 5 and 17 dB below it. */
static const float CANCELLED = 0.3f;
static const float DEEPLY_CANCELLED = 0.02f;
/* Of the cancelled bands. A wrong room has about 0.08, and the right one 0.2 to 0.8. */
static const float MIN_DEEP_SHARE = 0.11f;
/* The counts rest in a pause, where no room cancels deeply. */
static const float COUNT_SHARE = 0.03f;

void validation_start(Validation *validation) { *validation = (Validation){.remaining_s = VALIDATION_S}; }

void validation_count(Validation *validation, const BandGroup *echo, const BandGroup *error, float activity) {
    for (int band = 0; band < GROUP_BANDS; band++) {
        validation->cancelled += activity * (float)(band_power(error, band) < CANCELLED * band_power(echo, band));
        validation->deep += activity * (float)(band_power(error, band) < DEEPLY_CANCELLED * band_power(echo, band));
    }
}

bool validation_fails(Validation *validation, float activity) {
    bool fails =
        validation->remaining_s < VALIDATION_S - GRACE_S && validation->deep < MIN_DEEP_SHARE * validation->cancelled;
    validation->remaining_s = fails ? 0 : maxf(validation->remaining_s - HOP_S * activity, 0);
    validation->cancelled *= 1 - COUNT_SHARE * activity;
    validation->deep *= 1 - COUNT_SHARE * activity;
    return fails;
}
