#pragma once

#include "suppress/background_loops.h"
#include "suppress/feature_loops.h"
#include "suppress/kernels.h"
#include "suppress/network/network_loops.h"
#include "suppress/suppressor_loops.h"

static const SuppressKernels SUPPRESS_KERNELS = {
    .track_minimum = track_minimum,
    .measure_powers = measure_powers,
    .compare_powers = compare_powers,
    .add_to_frame = add_to_frame,
    .run_frame = run_frame,
    .run_hop = run_hop,
    .gains_from_logits = gains_from_logits,
    .apply_gains = apply_gains,
};
