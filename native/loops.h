/* Every stage's hot loops, written once against the vec type that the including target_*.c has chosen. */
#pragma once

#include "bank/loops.h"
#include "delay/loops.h"
#include "filter/loops.h"
#include "reference/loops.h"
#include "rules/loops.h"
#include "suppress/loops.h"

#define ALL_KERNELS                                                                                                    \
    { &SUPPRESS_KERNELS, &DELAY_KERNELS, &FILTER_KERNELS, &REFERENCE_KERNELS, &RULE_KERNELS, &BANK_KERNELS }
