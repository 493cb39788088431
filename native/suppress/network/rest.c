#include "suppress/network/rest.h"

/* The network is 95% sure that the near end is silent, and has been for longer than the pauses in a sentence. */
static const float SILENT_LOGIT = -3;
static const float SILENCE_S = 0.5f;
/* In the mean over the pools. More may be a first word, or an echo that has jumped. */
static const float WAKING_NEPERS = 0.15f;
enum { MAX_SKIPPED_FRAMES = 2 };

/* How far the error lies above both the echo that is expected in it and the background. */
static float unexplained_nepers(const Features *features) {
    const PooledValues *over_error = features->bands;
    float sum = 0;
    for (int pool = 0; pool < FIRST_TOP_POOL; pool++) {
        float echo = maxf(over_error[FEATURE_RESIDUAL][pool], over_error[FEATURE_LEAK][pool]);
        sum -= minf(maxf(echo, over_error[FEATURE_BACKGROUND][pool]), 0);
    }
    return sum / (FIRST_TOP_POOL * FEATURE_PER_NEPER);
}

bool network_may_rest(NetworkRest *rest, const Features *newest, const Decisions *last) {
    int enough_frames = hops_in(SILENCE_S) / FRAME_HOPS;
    bool silent = last->speaking < SILENT_LOGIT && newest->cues[CUE_DOUBT] == 0;
    rest->silent_frames = silent ? mini(rest->silent_frames + 1, enough_frames) : 0;
    bool rests = rest->silent_frames == enough_frames && rest->skipped_frames < MAX_SKIPPED_FRAMES &&
                 unexplained_nepers(newest) < WAKING_NEPERS;
    rest->skipped_frames = rests ? rest->skipped_frames + 1 : 0;
    return rests;
}
