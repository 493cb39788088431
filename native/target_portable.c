#include "base/cpu.h"

#include "base/vec_portable.h"

#include "loops.h"

const Kernels PORTABLE_KERNELS = ALL_KERNELS;
