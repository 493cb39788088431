#pragma once

#include "filter/checkpoint_loops.h"
#include "filter/guard_loops.h"
#include "filter/kernels.h"
#include "filter/saturation_loops.h"
#include "filter/time_update_loops.h"
#include "filter/update_loops.h"
#include "reference/loops.h"

static const FilterKernels FILTER_KERNELS = {
    .track_reference = track_reference,
    .compare_with_checkpoint = compare_with_checkpoint,
    .filter_auto = filter_auto,
    .time_update = time_update,
    .guard_bands = guard_bands,
    .bend = bend,
    .sum_saturation = sum_saturation,
};
