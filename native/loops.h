/* Every stage's hot loops, written once against the vec type that the including target_*.c has chosen. */
#pragma once

#include "align/loops.h"
#include "auto/loops.h"
#include "bank/loops.h"
#include "rules/loops.h"
#include "suppress/loops.h"

#define ALL_KERNELS                                                                                                    \
    { &SUPPRESS_KERNELS, &ALIGN_KERNELS, &AUTO_KERNELS, &RULE_KERNELS, &BANK_KERNELS }
