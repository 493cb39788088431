/* Most calls play the same on all loudspeakers. For as long as they do, `auto` does the work of one channel. */
#pragma once

#include "chain/canceller.h"

/* Called between hops. If it returns true, the reference has to be reloaded. */
bool channel_switch_update(UeCanceller *canceller);
