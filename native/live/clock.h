/* A clock that is never set, and stands still while the machine is suspended. Reading it does not enter the kernel. */
#pragma once

#include <stdint.h>

uint64_t clock_us(void);
