/* Frames are paired in the order of their arrival, so the echo's delay survives late packets. A lead that lasts comes
 * from a gap or from another clock. It is made up at the reference's cost: no frame of the microphone is dropped. */
#include "live/port.h"

static const float CAPACITY_S = 1;
/* A reference that is later than this is taken to have stopped. */
static const float MAX_WAIT_S = 0.1f;
/* Many packets, so that only a lasting lead counts. */
static const float WATCH_S = 0.25f;
/* More than a packet, by which a lead steps as two clocks slide past each other. Making it up moves the echo. */
static const float TOLERATED_LEAD_S = 0.015f;

struct UePairing {
    Arena arena;
    UePort *port;
    float sample_rate;
    UeRing mic, reference;
    float *reference_chunk;
    float mic_chunk[CHUNK_FRAMES];
    bool is_flowing; /* the reference */
    bool is_settled; /* the lead that the two had at its start has been made up */
    int watched_frames;
    int min_lead_frames, max_lead_frames; /* of the microphone */
    int usual_wait_frames;
};

static int frames_in(const UePairing *pairing, float seconds) { return (int)(seconds * pairing->sample_rate); }

UePairing *ue_pairing_create(UePort *port, int sample_rate) {
    Arena arena = {0};
    UePairing *pairing = arena_take(&arena, 1, sizeof *pairing);
    if (!pairing) return NULL;
    pairing->port = port;
    pairing->sample_rate = (float)sample_rate;
    ring_init(&pairing->mic, &arena, frames_in(pairing, CAPACITY_S), 1);
    ring_init(&pairing->reference, &arena, frames_in(pairing, CAPACITY_S), port->output_channels);
    pairing->reference_chunk = arena_floats(&arena, (size_t)port->output_channels * CHUNK_FRAMES);
    pairing->arena = arena;
    if (!arena.failed) return pairing;
    ue_pairing_destroy(pairing);
    return NULL;
}

void ue_pairing_destroy(UePairing *pairing) { arena_release(&pairing->arena); }

void ue_pairing_add_microphone(UePairing *pairing, const float *samples, size_t frames) {
    if (ue_ring_write(&pairing->mic, samples, frames) < frames) atomic_fetch_add(&pairing->port->lost_blocks, 1);
}

void ue_pairing_add_reference(UePairing *pairing, const float *samples, size_t frames) {
    size_t room = pairing->reference.capacity_frames - ue_ring_fill(&pairing->reference);
    if (frames > room) ring_skip(&pairing->reference, frames - room); /* the microphone is slow to start */
    ue_ring_write(&pairing->reference, samples, frames);
    pairing->is_flowing = true;
}

static int lead_frames(const UePairing *pairing) {
    return (int)ue_ring_fill(&pairing->mic) - (int)ue_ring_fill(&pairing->reference);
}

static void cancel(UePairing *pairing, int frames, bool with_reference) {
    for (int done = 0; done < frames; done += CHUNK_FRAMES) {
        size_t chunk = (size_t)mini(CHUNK_FRAMES, frames - done);
        ue_ring_read(&pairing->mic, pairing->mic_chunk, chunk);
        if (with_reference) ue_ring_read(&pairing->reference, pairing->reference_chunk, chunk);
        ue_monitor_callback(pairing->mic_chunk, with_reference ? pairing->reference_chunk : NULL, chunk, pairing->port);
    }
}

static void keep_in_step(UePairing *pairing, int paired_frames) {
    int lead = lead_frames(pairing);
    pairing->min_lead_frames = pairing->watched_frames ? mini(pairing->min_lead_frames, lead) : lead;
    pairing->max_lead_frames = pairing->watched_frames ? maxi(pairing->max_lead_frames, lead) : lead;
    pairing->watched_frames += mini(paired_frames, CHUNK_FRAMES); /* a burst after a stall is one look */
    if (pairing->watched_frames < frames_in(pairing, WATCH_S)) return;
    int tolerated = pairing->is_settled ? frames_in(pairing, TOLERATED_LEAD_S) : 0;
    pairing->usual_wait_frames = maxi(pairing->min_lead_frames, 0);
    if (pairing->min_lead_frames > tolerated) cancel(pairing, pairing->min_lead_frames, false);
    if (pairing->max_lead_frames < -tolerated) ring_skip(&pairing->reference, (size_t)-pairing->max_lead_frames);
    pairing->watched_frames = 0;
    pairing->is_settled = true;
}

size_t ue_pairing_advance(UePairing *pairing) {
    int mic_frames = (int)ue_ring_fill(&pairing->mic), lead = lead_frames(pairing);
    /* A reference that has had a head start is older than any echo that is still to come. */
    if (!pairing->is_settled && lead < -frames_in(pairing, MAX_WAIT_S)) ring_skip(&pairing->reference, (size_t)-lead);
    int paired_frames = mini(mic_frames, mic_frames - lead);
    cancel(pairing, paired_frames, true);
    if (lead > frames_in(pairing, MAX_WAIT_S)) {
        atomic_fetch_add(&pairing->port->lost_blocks, pairing->is_settled);
        pairing->is_flowing = pairing->is_settled = false;
        pairing->watched_frames = pairing->usual_wait_frames = 0;
    }
    if (!pairing->is_flowing)
        cancel(pairing, lead, false);
    else if (paired_frames)
        keep_in_step(pairing, paired_frames);
    return (size_t)pairing->usual_wait_frames;
}
