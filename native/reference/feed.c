#include "reference/feed.h"

/* At 1000 ppm, reference that comes with the microphone fills this in eleven hours. */
enum { QUEUE_S = 40 };

void reference_feed_init(ReferenceFeed *feed, Arena *arena, const UeConfig *config, int hop, int line_hops) {
    ring_init(&feed->queue, arena, (size_t)QUEUE_S * config->sample_rate, config->ref_channels);
    delay_line_init(&feed->line, arena, config, line_hops * hop, SPAN_HOPS * hop);
    feed->popped = arena_floats(arena, (size_t)hop * config->ref_channels);
    feed->hop = hop;
    feed->max_delay_frames = fmax(config->max_delay_ms * 1e-3 * config->sample_rate, 4 * hop);
}

bool reference_feed_push(ReferenceFeed *feed, const void *ref, UeSampleFormat format, size_t frames) {
    if (ue_ring_fill(&feed->queue) + frames > feed->queue.capacity_frames) return false;
    return !frames || ring_write_samples(&feed->queue, ref, format, frames);
}

static void take_from_queue(ReferenceFeed *feed, int frames) {
    size_t channels = feed->queue.channels, read = ue_ring_read(&feed->queue, feed->popped, frames);
    memset(feed->popped + read * channels, 0, (frames - read) * channels * sizeof(float));
    delay_line_write(&feed->line, feed->popped, frames);
}

void reference_feed_advance(ReferenceFeed *feed, const float *ref, int frames) {
    feed->pushed = !ref;
    if (ref && !feed->holding && !ue_ring_fill(&feed->queue)) {
        delay_line_write(&feed->line, ref, frames);
        return;
    }
    if (ref) reference_feed_push(feed, ref, UE_FLOAT32, frames);
    if (!feed->holding) take_from_queue(feed, frames);
}

int reference_feed_slip(ReferenceFeed *feed, double delay_frames, double drift) {
    int hop = feed->hop;
    size_t queued = ue_ring_fill(&feed->queue);
    feed->drifted_frames = queued ? feed->drifted_frames + drift * hop : 0;
    /* Pushed reference is taken at its own clock's rate. Other reference waits only when the line is at its end. */
    double excess_frames = feed->pushed ? feed->drifted_frames : delay_frames - feed->max_delay_frames;
    feed->holding = excess_frames > hop && delay_frames > 2 * hop && queued + 2 * hop < feed->queue.capacity_frames;
    bool catches_up = excess_frames < -hop && queued >= (size_t)hop * (1 + feed->pushed);
    if (catches_up) take_from_queue(feed, hop);
    int gained_frames = (catches_up - feed->holding) * hop;
    feed->drifted_frames += gained_frames;
    return gained_frames;
}
