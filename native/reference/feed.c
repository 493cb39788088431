#include "reference/feed.h"

#include "base/scalar.h"

/* At 1000 ppm, reference that comes with the microphone fills this in eleven hours. */
enum { QUEUE_S = 40 };

void reference_feed_init(ReferenceFeed *feed, Arena *arena, const UeConfig *config, int hop, int line_frames,
                         int read_frames) {
    reference_queue_init(&feed->queue, arena, (size_t)QUEUE_S * config->sample_rate, config->ref_channels);
    delay_line_init(&feed->line, arena, config, line_frames, read_frames);
    feed->popped = arena_floats(arena, (size_t)hop * config->ref_channels);
    feed->hop = hop;
    feed->max_delay_frames = fmax(config->max_delay_ms * 1e-3 * config->sample_rate, 4 * hop);
}

static void take_from_queue(ReferenceFeed *feed, int frames) {
    reference_queue_pop(&feed->queue, feed->popped, frames);
    delay_line_write(&feed->line, feed->popped, frames);
}

void reference_feed_advance(ReferenceFeed *feed, const float *ref, int frames) {
    feed->pushed = !ref;
    if (ref && !feed->holding && reference_queue_frames(&feed->queue) == 0) {
        delay_line_write(&feed->line, ref, frames);
        return;
    }
    if (ref) reference_queue_push(&feed->queue, ref, UE_FLOAT32, frames);
    if (!feed->holding) take_from_queue(feed, frames);
}

int reference_feed_slip(ReferenceFeed *feed, double delay_frames, double drift) {
    int hop = feed->hop;
    size_t queued = reference_queue_frames(&feed->queue);
    feed->drifted_frames = queued ? feed->drifted_frames + drift * hop : 0;
    /* Pushed reference is taken at its own clock's pace. Other reference waits only when the line is at its end. */
    double excess_frames = feed->pushed ? feed->drifted_frames : delay_frames - feed->max_delay_frames;
    feed->holding = excess_frames > hop && delay_frames > 2 * hop && queued + 2 * hop < feed->queue.capacity_frames;
    int gained_frames = feed->holding                                                        ? -hop
                        : excess_frames < -hop && queued >= (size_t)hop * (1 + feed->pushed) ? hop
                                                                                             : 0;
    if (gained_frames > 0) take_from_queue(feed, hop);
    feed->drifted_frames += gained_frames;
    return gained_frames;
}
