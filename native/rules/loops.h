#pragma once

#include "rules/double_loops.h"
#include "rules/fullband_loops.h"
#include "rules/kernels.h"
#include "rules/subband_loops.h"

static const RuleKernels RULE_KERNELS = {
    .filter = rule_filter,
    .adapt = rule_adapt,
    .filter_with_gains = rule_filter_with_gains,
    .adapt_with_gains = rule_adapt_with_gains,
    .project = rule_project,
    .filter_bands = rule_filter_bands,
    .adapt_bands = rule_adapt_bands,
    .dot_doubles = rule_dot_doubles,
    .add_doubles = rule_add_doubles,
};
