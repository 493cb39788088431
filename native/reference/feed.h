/* Brings the reference into the delay line, whether it comes with the microphone or was pushed ahead.
 *
 * Under clock drift the delay would leave any line in the end. So the feed now and then slips: it holds back a hop of
 * reference in its queue, or takes an extra one from it. */
#pragma once

#include "base/ring.h"
#include "reference/delay_line.h"

typedef struct {
    UeRing queue;
    DelayLine line;
    float *popped; /* one hop, interleaved */
    int hop;
    double max_delay_frames;
    double drifted_frames; /* since the last slip */
    bool pushed;           /* the last frames came from the queue alone */
    bool holding;          /* the current hop stays in the queue */
} ReferenceFeed;

void reference_feed_init(ReferenceFeed *feed, Arena *arena, const UeConfig *config, int hop, int line_hops);
/* All or nothing: false if they do not fit into the queue. */
bool reference_feed_push(ReferenceFeed *feed, const void *ref, UeSampleFormat format, size_t frames);
/* At most a hop. With `ref` NULL the frames come from the queue, and what that lacks is silence. */
void reference_feed_advance(ReferenceFeed *feed, const float *ref, int frames);
/* Called between hops. Returns how many frames the line gains on the microphone: a hop, none, or minus a hop. */
int reference_feed_slip(ReferenceFeed *feed, double delay_frames, double drift);
