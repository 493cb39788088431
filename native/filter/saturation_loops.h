/* See filter/saturation.h. */
#pragma once

#include "base/cvec.h"
#include "filter/internal.h"

static void add_weighted(float *sum, cvec a, cvec b, vec weight) {
    vec_store(sum, vec_add_product(vec_load(sum), cvec_dot(a, b), weight));
}

static void sum_saturation(AutoFilter *filter) {
    Saturation *saturation = &filter->saturation;
    SaturationSums *sums = &saturation->sums;
    for (int group = 0; group < LOW_GROUPS; group++) {
        const AutoGroup *own = &filter->groups[group];
        int taps = mini(own->used.runs[0].end - saturation->first_tap, SATURATION_TAPS);
        for (int lane = 0; lane < GROUP_BANDS; lane += LANES) {
            cvec slope = cvec_zero();
            for (int channel = 0; channel < filter->reference->channels; channel++) {
                const BandGroup *history = history_view(&saturation->slopes[channel][group]);
                const AutoTap *front = auto_filter_taps(filter, group, channel, SLOW) + saturation->first_tap;
                for (int tap = 0; tap < taps; tap++)
                    slope =
                        cvec_add_product(slope, cvec_load(&front[tap].weight, lane), cvec_load(&history[tap], lane));
            }
            cvec error = cvec_load(&filter->report.groups[group].slow_error, lane),
                 echo = cvec_load(&own->slow_echo, lane);
            vec precision = vec_load(own->precision + lane);
            add_weighted(sums->slope_slope + lane, slope, slope, precision);
            add_weighted(sums->slope_echo + lane, slope, echo, precision);
            add_weighted(sums->echo_echo + lane, echo, echo, precision);
            add_weighted(sums->error_slope + lane, error, slope, precision);
            add_weighted(sums->error_echo + lane, error, echo, precision);
        }
    }
}
