/* A clock that is never set. Reading it does not enter the kernel. Except on Windows, a suspend does not count. */
#pragma once

#include <stdint.h>

uint64_t clock_us(void);
