/* Finds what is wrong with a rule's configuration, before anything is made from it. */
#pragma once

#include "rules/parameters.h"

/* For a rule inside a canceller, which brings its own filter bank. `taps` counts those of all loudspeakers. */
UeConfigError rule_check(const UeRuleConfig *config, int taps, int mic_channels);

static inline bool is_within(double value, double low, double high) { return value >= low && value <= high; }
static inline UeConfigError out_of_range(const char *name) { return (UeConfigError){name, "is out of range"}; }
