#include "state/validation.h"

#include "reference/far_end.h"

/* Nothing is judged in the first 0.15 s. */
static const float JUDGED_S = 0.85f;
/* The error over the estimated echo: 5 and 17 dB below it. */
static const float CANCELLED = 0.3f;
static const float DEEPLY_CANCELLED = 0.02f;
/* Of the cancelled bands. A wrong room has about 0.08, and the right one 0.2 to 0.8. */
static const float MIN_DEEP_SHARE = 0.11f;
static const float COUNT_SHARE = 0.03f;

/* The counts rest in a pause, where no room cancels deeply. */
bool validation_fails(Validation *validation, const BandGroup *mic, const FilterReport *report, float activity) {
    if (validation->remaining_s == 0) return false;
    int cancelled = 0, deep = 0;
    for (int group = 0; group < LOW_GROUPS; group++) {
        const BandGroup *error = &report->groups[group].slow_error;
        BandGroup echo = mic[group];
        group_add_scaled(&echo, error, -1);
        for (int band = 0; band < GROUP_BANDS; band++) {
            cancelled += band_power(error, band) < CANCELLED * band_power(&echo, band);
            deep += band_power(error, band) < DEEPLY_CANCELLED * band_power(&echo, band);
        }
    }
    validation->cancelled = toward(validation->cancelled, (float)cancelled, COUNT_SHARE * activity);
    validation->deep = toward(validation->deep, (float)deep, COUNT_SHARE * activity);
    bool fails = validation->remaining_s < JUDGED_S && validation->deep < MIN_DEEP_SHARE * validation->cancelled;
    validation->remaining_s = fails ? 0 : maxf(validation->remaining_s - HOP_S * activity, 0);
    return fails;
}
