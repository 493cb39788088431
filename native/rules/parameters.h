/* Reads a rule's parameters by the names that the table of algorithms gives them. */
#pragma once

#include <string.h>

#include "unecho_rules.h"

/* The rules of a family share their code, and 0 stands for a parameter that only the others have. A misspelt or
 * missing one does not get this far: see rule_check.c. */
static inline double rule_number(const UeRuleConfig *config, const char *name) {
    for (int i = 0; i < config->parameter_count; i++)
        if (strcmp(config->parameters[i].name, name) == 0) return config->parameters[i].value;
    return 0;
}

static inline float rule_float(const UeRuleConfig *config, const char *name) {
    return (float)rule_number(config, name);
}
static inline int rule_int(const UeRuleConfig *config, const char *name) { return (int)rule_number(config, name); }
static inline bool rule_is(const UeRuleConfig *config, const char *name) {
    return strcmp(config->algorithm, name) == 0;
}

typedef struct {
    int taps; /* for each loudspeaker */
    int ref_channels;
    int mic_channel; /* which microphone the filter serves */
} FilterShape;
