#pragma once

#include "auto/ageing_loops.h"
#include "auto/auto_loops.h"
#include "auto/kernels.h"
#include "auto/known_room_loops.h"
#include "auto/limiter_loops.h"
#include "auto/loudspeaker/saturation_loops.h"
#include "auto/reference_loops.h"

static const AutoKernels AUTO_KERNELS = {
    .track_reference = track_reference,
    .compare_with_known_room = compare_with_known_room,
    .filter_auto = filter_auto,
    .age_taps = age_taps,
    .limit_bands = limit_bands,
    .bend = bend,
    .sum_saturation = sum_saturation,
};
