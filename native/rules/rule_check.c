/* The names and limits are those of algorithms.py, and tests/rules/test_config_errors.py holds the two together. */
#include "rules/rule_check.h"

#include "rules/mailbox.h"

enum { MAX_NAMES = 6, MAX_FILTER_TAPS = 1000000 };
static const double MAX_REVERBERATION_S = 100;
static const UeConfigError VALID = {NULL, NULL};

typedef struct {
    const char *name;
    double low, high;
} Range;

static const Range RANGES[] = {
    {"mu", 0, 2},           {"delta", 0, 1e6},       {"rho", 0, 1},
    {"gamma", 0, 1},        {"beta", 0, 1e9},        {"lambda_", 0, 50},
    {"alpha", -1, 1},       {"delta_ip", 0, 1},      {"mu2", 0, 1},
    {"normalized", 0, 1},   {"mu_lambda", 0, 1e9},   {"kappa", 1, 2},
    {"window", 1, 1e5},     {"forgetting", 0, 1},    {"stairs", 0, 1000},
    {"subbands", 2, 256},   {"decimation", 1, 255},  {"prototype_taps", 4, 16384},
    {"direct_tap", 0, 1e6}, {"sample_rate", 1, 1e6},
};

typedef struct {
    const char *rule;
    const char *names[MAX_NAMES];
    const char *bank_names[MAX_NAMES]; /* of the filter bank that a UeFilter builds */
} Signature;

static const Signature SIGNATURES[] = {
    {"nlms", {"mu", "delta"}, {0}},
    {"pnlms", {"mu", "delta", "rho", "gamma"}, {0}},
    {"pnlms++", {"mu", "delta", "rho", "gamma"}, {0}},
    {"pnlms++du", {"mu", "delta", "rho", "gamma"}, {0}},
    {"mpnlms", {"mu", "delta", "rho", "gamma", "beta"}, {0}},
    {"ipnlms", {"mu", "delta", "alpha", "delta_ip"}, {0}},
    {"sc-pnlms", {"mu", "delta", "gamma", "lambda_"}, {0}},
    {"sc-mpnlms", {"mu", "delta", "gamma", "lambda_", "beta"}, {0}},
    {"sc-ipnlms", {"mu", "delta", "alpha", "delta_ip"}, {0}},
    {"subband-nlms", {"mu", "delta"}, {"subbands", "decimation", "prototype_taps"}},
    {"subband-es",
     {"mu", "delta", "stairs"},
     {"subbands", "decimation", "prototype_taps", "direct_tap", "sample_rate"}},
    {"affine-gradient", {"mu", "delta", "mu2", "normalized", "mu_lambda"}, {0}},
    {"affine-power", {"mu", "delta", "mu2", "normalized", "kappa", "window"}, {0}},
    {"pcp", {"mu", "delta", "rho", "gamma"}, {0}},
    {"frls", {"mu", "delta", "forgetting"}, {0}},
};

static const Signature *find_signature(const UeRuleConfig *config) {
    for (size_t i = 0; config->algorithm && i < sizeof SIGNATURES / sizeof *SIGNATURES; i++)
        if (rule_is(config, SIGNATURES[i].rule)) return &SIGNATURES[i];
    return NULL;
}

static bool is_listed(const char *const *names, const char *name) {
    for (int i = 0; i < MAX_NAMES && names[i]; i++)
        if (strcmp(names[i], name) == 0) return true;
    return false;
}

static bool is_in_range(UeParameter parameter) {
    for (size_t i = 0; i < sizeof RANGES / sizeof *RANGES; i++)
        if (strcmp(RANGES[i].name, parameter.name) == 0)
            return is_within(parameter.value, RANGES[i].low, RANGES[i].high);
    return false;
}

static UeConfigError check_each_given_once(const UeRuleConfig *config, const char *const *names) {
    for (int i = 0; i < MAX_NAMES && names[i]; i++) {
        int count = 0;
        for (int n = 0; n < config->parameter_count; n++) count += strcmp(config->parameters[n].name, names[i]) == 0;
        if (count != 1) return (UeConfigError){names[i], count ? "is given more than once" : "is missing"};
    }
    return VALID;
}

static UeConfigError check_parameters(const UeRuleConfig *config, const Signature *signature, bool has_own_bank) {
    for (int n = 0; n < config->parameter_count; n++) {
        const char *name = config->parameters[n].name;
        if (!name) return (UeConfigError){"a parameter's name", "is missing"};
        if (!is_listed(signature->names, name) && !(has_own_bank && is_listed(signature->bank_names, name)))
            return (UeConfigError){name, "is not a parameter of this rule"};
        if (!is_in_range(config->parameters[n])) return out_of_range(name);
    }
    UeConfigError error = check_each_given_once(config, signature->names);
    return error.cause || !has_own_bank ? error : check_each_given_once(config, signature->bank_names);
}

static UeConfigError check_bank(const UeRuleConfig *config) {
    int subbands = rule_int(config, "subbands");
    if (rule_int(config, "decimation") >= subbands) return (UeConfigError){"decimation", "is not below subbands"};
    if (rule_int(config, "prototype_taps") < 2 * subbands)
        return (UeConfigError){"prototype_taps", "is less than twice subbands"};
    return config->prototype ? VALID : (UeConfigError){"prototype", "is missing"};
}

static UeConfigError check_mailboxes(const UeRuleConfig *config, int taps, int mic_channels) {
    for (int mic = 0; mic < mic_channels; mic++) {
        if (!config->mailboxes || !config->mailboxes[mic]) return (UeConfigError){"a mailbox", "is missing"};
        if (config->mailboxes[mic]->span > taps)
            return (UeConfigError){"a mailbox", "spans more than the filter's taps"};
    }
    return VALID;
}

static UeConfigError check(const UeRuleConfig *config, int taps, int mic_channels, bool has_own_bank) {
    const Signature *signature = find_signature(config);
    if (!signature) return (UeConfigError){config->algorithm ? config->algorithm : "NULL", "is not a known rule"};
    UeConfigError error = check_parameters(config, signature, has_own_bank);
    if (error.cause) return error;
    for (int band = 0; band < config->reverberation_count; band++)
        if (!is_within(config->reverberation_s[band], 0, MAX_REVERBERATION_S)) return out_of_range("reverberation_s");
    if (has_own_bank && signature->bank_names[0]) return check_bank(config);
    return rule_is(config, "pcp") ? check_mailboxes(config, taps, mic_channels) : VALID;
}

UeConfigError rule_check(const UeRuleConfig *config, int taps, int mic_channels) {
    return check(config, taps, mic_channels, false);
}

UeConfigError ue_filter_check(const UeRuleConfig *config, int taps) {
    return is_within(taps, 1, MAX_FILTER_TAPS) ? check(config, taps, 1, true) : out_of_range("taps");
}
