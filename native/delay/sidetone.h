/* Notices a reference that follows the microphone, as when talkers hear themselves in their headphones. A filter would
 * predict the voice from its own past and take it for echo, but no echo comes before its cause. */
#pragma once

#include "delay/delay_search.h"

/* About 0.2 s. A voice that comes back later than that says too little about the present one to do harm. */
enum { SIDETONE_LAGS = 48 };

typedef struct {
    DelaySearch search; /* of the microphone in the reference */
    float heard_s;      /* of sounding reference, counting down from when it last followed */
    float alone_s;      /* likewise, from when it did so and had no echo */
} Sidetone;

void sidetone_init(Sidetone *sidetone, Arena *arena, const WhiteSignal *white_ref, const WhiteSignal *white_mic);
/* Takes in the last block, after the search for the echo has. `sounding_s` have passed since the call before. */
void sidetone_update(Sidetone *sidetone, const DelaySearch *echo_search, float sounding_s);

static inline bool sidetone_is_heard(const Sidetone *sidetone) { return sidetone->heard_s > 0; }
static inline bool sidetone_is_alone(const Sidetone *sidetone) { return sidetone->alone_s > 0; }
