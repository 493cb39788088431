#pragma once

#include "simd/chain/ageing_loops.h"
#include "simd/chain/auto_loops.h"
#include "simd/chain/delay_loops.h"
#include "simd/chain/feature_loops.h"
#include "simd/chain/filter_bank_loops.h"
#include "simd/chain/kernels.h"
#include "simd/chain/limiter_loops.h"
#include "simd/chain/network_loops.h"
#include "simd/chain/reference_loops.h"
#include "simd/chain/saturation_loops.h"
#include "simd/chain/suppressor_loops.h"

static const ChainKernels CHAIN_KERNELS = {
    .analyse = analyse,
    .synthesise = synthesise,
    .interpolate = interpolate,
    .whiten = whiten,
    .correlate = correlate,
    .convolve = convolve,
    .track_reference = track_reference,
    .filter_auto = filter_auto,
    .age_taps = age_taps,
    .limit_bands = limit_bands,
    .bend = bend,
    .sum_saturation = sum_saturation,
    .measure_powers = measure_powers,
    .compare_powers = compare_powers,
    .run_network = run_network,
    .gains_from_logits = gains_from_logits,
    .apply_gains = apply_gains,
};
