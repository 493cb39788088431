/* Tells whoever pushes reference when the queue is about to run dry, or full. */
#include "chain/canceller.h"
#include "unecho_reference.h"

size_t ue_canceller_queued_frames(UeCanceller *canceller) { return reference_queue_frames(&canceller->feed.queue); }

size_t ue_canceller_free_frames(UeCanceller *canceller) {
    size_t queued = ue_canceller_queued_frames(canceller);
    /* Half a second to spare, for the block in hand and for what drift holds back. */
    size_t limit = (size_t)((UE_MAX_REFERENCE_LEAD_S + 0.5) * canceller->config.sample_rate);
    return queued < limit ? limit - queued : 0;
}
