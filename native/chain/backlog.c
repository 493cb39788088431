/* Tells whoever pushes reference when the queue is about to run dry. */
#include "chain/canceller.h"
#include "unecho_reference.h"

size_t ue_canceller_queued_frames(UeCanceller *canceller) { return reference_queue_frames(&canceller->feed.queue); }
