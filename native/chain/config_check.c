/* Finds what is wrong with a canceller's configuration, before anything is made from it. */
#include <math.h>

#include "rules/rule_check.h"

static UeConfigError check_ranges(const UeConfig *config) {
    const struct {
        const char *name;
        double value, low, high;
    } fields[] = {
        {"sample_rate", config->sample_rate, UE_MIN_SAMPLE_RATE, UE_MAX_SAMPLE_RATE},
        {"mic_channels", config->mic_channels, 1, UE_MAX_CHANNELS},
        {"ref_channels", config->ref_channels, 1, UE_MAX_CHANNELS},
        {"tail_ms", config->tail_ms, UE_MIN_TAIL_MS, UE_MAX_TAIL_MS},
        {"max_delay_ms", config->max_delay_ms, 0, UE_MAX_DELAY_MS},
        {"suppressor", config->suppressor, UE_SUPPRESSOR_OFF, UE_SUPPRESSOR_NEURAL},
        {"strength", config->strength, 0, 1},
        {"noise_reduction", config->enhancement.noise_reduction, 0, 1},
        {"gain_target_dbfs", config->gain_target_dbfs, -100, 0},
        {"max_gain_db", config->max_gain_db, 0, 100},
    };
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        if (!is_within(fields[i].value, fields[i].low, fields[i].high)) return out_of_range(fields[i].name);
    return (UeConfigError){NULL, NULL};
}

UeConfigError ue_canceller_check(const UeConfig *config) {
    UeConfigError error = check_ranges(config);
    if (error.cause) return error;
    bool is_neural = config->suppressor == UE_SUPPRESSOR_NEURAL;
    if (is_neural && !config->network) return (UeConfigError){"network", "is missing"};
    if (!is_neural && (config->enhancement.noise_reduction > 0 || config->enhancement.gain_control))
        return (UeConfigError){"enhancement", "needs the neural suppressor"};
    int taps = (int)ceil((double)config->tail_ms * config->sample_rate / 1000) * config->ref_channels;
    return config->rule ? rule_check(config->rule, taps, config->mic_channels) : error;
}
