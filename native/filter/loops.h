#pragma once

#include "filter/checkpoint_loops.h"
#include "filter/guard_loops.h"
#include "filter/saturation_loops.h"
#include "filter/time_update_loops.h"

static const FilterKernels FILTER_KERNELS = {compare_with_checkpoint, filter_auto, time_update, guard_bands,
                                             sum_saturation};
