/* Every hot loop, written once against the vec type that the including target_*.c has chosen. */
#pragma once

#include "simd/chain/loops.h"
#include "simd/rules/loops.h"
