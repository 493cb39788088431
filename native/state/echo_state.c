#include "state/echo_state.h"

/* Of well-matched echo, and of echo that does not match. */
static const float CONVERGED_S = 0.3f;
static const float CHECKPOINT_S = 0.5f;
static const float LOST_S = 0.3f;
/* After a mismatch, and after a restore that has explained it. */
static const float RECOVERY_S = 1.5f;
static const float RESTORED_RECOVERY_S = 0.3f;
/* Of unanswered reference. Longer once an echo has been heard, because a loud near talker can hide it for a while. */
static const float UNANSWERED_S = 0.2f;
static const float NEVER_HEARD_S = 2;
static const float GONE_S = 4;
static const float MAX_REVERBERATION_S = 1;
/* Of the usual match. A singer leaves it alone, and a move lowers it. */
static const float TONAL_DOUBLE_TALK_MATCH = 0.8f;
/* Where there may be no echo, what the filter fits is as likely a near talker: before one is found, and after. */
static const float SEARCHING_CHANCE = 0.15f;
static const float UNANSWERED_CHANCE = 0.08f;
/* Near its shortest the delay gives up lead, down to this. */
enum { MIN_LEAD_TAPS = 2 };

enum { RELEARN = ORDER_SHIFT | ORDER_RESET };

typedef struct {
    UeEchoPhase next[UE_ECHO_PHASES];
    int orders;
} Transition;

/* clang-format off */
static const Transition TRANSITIONS[UE_EVENTS] = {
    /*                 from:  searching      converging     converged      lost           absent */
    [UE_EVENT_NONE]       = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGED,  UE_LOST,       UE_ABSENT},     0},
    [UE_EVENT_FOUND]      = {{UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING}, RELEARN},
    [UE_EVENT_ARRIVAL]    = {{UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING}, RELEARN},
    [UE_EVENT_MATCHED]    = {{UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED},  0},
    [UE_EVENT_MISMATCHED] = {{UE_SEARCHING,  UE_CONVERGING, UE_LOST,       UE_LOST,       UE_ABSENT},     0},
    [UE_EVENT_UNANSWERED] = {{UE_ABSENT,     UE_ABSENT,     UE_ABSENT,     UE_ABSENT,     UE_ABSENT},     0},
    [UE_EVENT_ANSWERED]   = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGED,  UE_LOST,       UE_SEARCHING},  ORDER_RESET},
    [UE_EVENT_ONSET]      = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGED,  UE_LOST,       UE_ABSENT},     0},
    [UE_EVENT_RETURNED]   = {{UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED},  ORDER_RESTORE},
    [UE_EVENT_JUMPED]     = {{UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED,  UE_CONVERGED},  ORDER_RESTORE},
    [UE_EVENT_RECOGNISED] = {{UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING, UE_CONVERGING}, ORDER_RESTORE},
    [UE_EVENT_REJECTED]   = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGING, UE_LOST,       UE_ABSENT},     ORDER_RESET},
    [UE_EVENT_TONE_ENDED] = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGED,  UE_LOST,       UE_ABSENT},     ORDER_RESTORE},
    [UE_EVENT_LEAK]       = {{UE_SEARCHING,  UE_CONVERGING, UE_CONVERGING, UE_LOST,       UE_ABSENT},     0},
};
/* clang-format on */

/* An echo that begins in mid-word is all there before the suppressor has seen a sign of it. It is muted until the
 * search could have found a new one, the checkpoint could have recognised its own, or the filter bank has filled. */
static const struct {
    int echo_only_hops;
    float sureness;
} ONSETS[] = {[ONSET_NEW] = {22, 0}, [ONSET_DUE] = {4, 0.5f}, [ONSET_EARLY] = {1, 0}, [ONSET_RETURNED] = {8, 1.5f}};
/* Sureness fades within half a second. */
static const float ONSET_KEEP = 0.98f;
/* A new echo stays muted for up to so long, while the search has a peak that is on its way to being certain. */
static const float MAX_GUESS_S = 0.24f;
static const float PROMISING_EVIDENCE = 0.2f;

void echo_state_init(EchoState *state, Arena *arena, const FarEnd *far, const WhiteSignal *white_ref,
                     const AlignedReference *reference, const FilterReport *filter) {
    *state =
        (EchoState){.far = far, .reference = reference, .filter = filter, .match = FIRST_ECHO_MATCH, .may_guess = true};
    int lags = reference->max_delay_frames / reference->bank->hop;
    delay_decision_init(&state->delay, arena, reference, filter, white_ref, lags);
    drift_tracker_init(&state->drift);
}

static bool is_unanswered(const EchoState *state) {
    return !echo_state_holds(state) && state->unanswered_s > UNANSWERED_S;
}

bool echo_state_expects_echo(const EchoState *state) {
    int last_lag = state->delay.search.lags;
    if (echo_state_has_delay(state)) last_lag = aligned_reference_lag(state->reference) + state->filter->plan->reach;
    return state->phase != UE_ABSENT && state->far->silent_s < (float)last_lag * HOP_S + MAX_REVERBERATION_S;
}

FilterControl echo_state_control(const EchoState *state) {
    bool matches_as_usual =
        echo_state_holds(state) && state->match.share > TONAL_DOUBLE_TALK_MATCH * state->match.usual;
    return (FilterControl){.path_holds = echo_state_holds(state),
                           .music = tonality_is_music(&state->tonality) && state->filter->checkpoint->aligned &&
                                    matches_as_usual,
                           .tonal_double_talk = tonal_double_talk_is_heard(&state->tonal_double_talk),
                           .chance = !echo_state_has_delay(state) ? SEARCHING_CHANCE
                                     : is_unanswered(state)       ? UNANSWERED_CHANCE
                                                                  : 0,
                           .unlearned = state->delay.residual.unlearned};
}

static void follow_match(EchoState *state) {
    MatchVerdict verdict = echo_match_update(&state->match, state->filter->sums.match);
    if (verdict == MATCH_BAD) {
        state->mismatched_s += HOP_S * state->reference->activity;
        state->recovery_s = RECOVERY_S;
    } else if (verdict != MATCH_UNTOLD) {
        state->recovery_s = maxf(state->recovery_s - HOP_S, 0);
    }
    /* What a filter makes of hiss, a tone or a singer can match too. */
    bool misleads = !echo_state_has_delay(state) || state->unanswered_s >= UNANSWERED_S ||
                    tonality_is_tone(&state->tonality) || tonal_double_talk_is_heard(&state->tonal_double_talk);
    if (misleads || verdict == MATCH_BAD) state->matched_s = 0;
    if (misleads || verdict != MATCH_GOOD) return;
    state->matched_s += HOP_S;
    state->mismatched_s = 0;
}

static Onset follow_onsets(EchoState *state) {
    bool converged = state->phase == UE_CONVERGED && state->filter->checkpoint->aligned;
    Onset onset =
        onset_detector_update(&state->onsets, state->filter, state->far, state->reference->usual_power, converged);
    bool lacks_echo = state->phase == UE_SEARCHING || state->phase == UE_ABSENT;
    if (onset == ONSET_NEW && !(state->may_guess && lacks_echo)) onset = ONSET_NONE;
    if (onset == ONSET_EARLY && tonality_is_music(&state->tonality)) onset = ONSET_NONE; /* a singer looks the same */
    bool promising = state->guess_hops && delay_search_highest(&state->delay.search, 0, INT16_MAX) > PROMISING_EVIDENCE;
    state->echo_only_hops = maxi(maxi(state->echo_only_hops - 1, promising), ONSETS[onset].echo_only_hops);
    state->guess_hops = state->echo_only_hops ? maxi(state->guess_hops - 1, 0) : 0;
    state->onset = maxf(ONSET_KEEP * state->onset, ONSETS[onset].sureness);
    return onset;
}

static PathStatus path_status(const EchoState *state) {
    return (PathStatus){echo_state_holds(state) && !state->echo_only_hops, is_unanswered(state)};
}

/* Runs the detectors and the clocks. Returns what the delay estimators propose, or else what the others say. */
static DelayProposal gather_evidence(EchoState *state, const BandGroup *mic) {
    const FilterReport *filter = state->filter;
    const AlignedReference *reference = state->reference;
    bool held = path_status(state).holds, tone_ended = false;
    bool tonal_possible = echo_state_control(state).music && filter->reset == 0;
    tonal_double_talk_update(&state->tonal_double_talk, filter, reference->activity, tonal_possible);
    bool rejected = validation_fails(&state->validation, mic, filter, reference->activity);
    Onset onset = follow_onsets(state);
    follow_match(state);
    /* Once the path is in question, or an echo has just begun, what the searches have summed up would slow them. */
    bool begins =
        (onset == ONSET_NEW && state->phase == UE_ABSENT) || (onset == ONSET_RETURNED && is_unanswered(state));
    if (begins || (held && !path_status(state).holds && filter->checkpoint->aligned))
        delay_decision_forget(&state->delay);

    DelayProposal said = {.delay_frames = reference->delay_frames, .arrivals = filter->plan->arrivals, .gain = 1};
    if (delay_decision_push(&state->delay, mic)) {
        float usual_power = reference->usual_power / reference->copies;
        tone_ended = tonality_update(&state->tonality, state->delay.search.early, state->far, usual_power);
        said = delay_decision_propose(&state->delay, path_status(state));
    }
    /* A microphone's digital silence proves nothing, and a reference far louder than before gets a new hearing. */
    if (filter->sums.mic_power >= SILENT_POWER) state->unanswered_s += HOP_S * reference->activity;
    if (said.heard || reference->novelty > 0.5f) state->unanswered_s = 0;
    if (said.event) return said;

    said.event = onset == ONSET_RETURNED ? UE_EVENT_RETURNED
                 : onset == ONSET_NEW    ? UE_EVENT_ONSET
                 : tone_ended            ? UE_EVENT_TONE_ENDED
                 : rejected              ? UE_EVENT_REJECTED
                                         : UE_EVENT_NONE;
    /* An echo's first hops are only partly filled, and understate its gain. A wrong room is about half right. */
    if (said.event == UE_EVENT_RETURNED) said.gain = maxf(filter->checkpoint_match.mic_gain, 1);
    if (said.event == UE_EVENT_REJECTED) said.gain = 0.5f;
    return said;
}

/* The event that the clocks call for, if the phase does not reflect them yet. */
static UeEchoEvent timeout(const EchoState *state, bool leaks) {
    bool overdue = state->unanswered_s > (echo_state_has_delay(state) ? GONE_S : NEVER_HEARD_S);
    bool has_played = state->reference->usual_power >= INAUDIBLE_POWER;
    bool absent = (overdue && has_played) || sidetone_is_alone(&state->delay.sidetone);
    if (absent != (state->phase == UE_ABSENT)) return absent ? UE_EVENT_UNANSWERED : UE_EVENT_ANSWERED;
    if (state->phase == UE_CONVERGED && state->mismatched_s > LOST_S) return UE_EVENT_MISMATCHED;
    if (state->phase == UE_CONVERGED) return leaks ? UE_EVENT_LEAK : UE_EVENT_NONE;
    return state->matched_s > CONVERGED_S && !leaks && !absent ? UE_EVENT_MATCHED : UE_EVENT_NONE;
}

/* Goes to the next phase. Returns the filter's orders. */
static int transit(EchoState *state, UeEchoEvent event) {
    state->phase = TRANSITIONS[event].next[state->phase];
    state->event_counts[event] += event != UE_EVENT_NONE;
    if (event == UE_EVENT_ONSET) state->guess_hops = hops_in(MAX_GUESS_S);
    if (event == UE_EVENT_ONSET || event == UE_EVENT_UNANSWERED) state->may_guess = event != UE_EVENT_ONSET;
    if (event == UE_EVENT_FOUND) {
        drift_tracker_init(&state->drift);
        if (state->guess_hops) state->onset = 1;
        state->guess_hops = 0;
    }
    if (event == UE_EVENT_JUMPED || event == UE_EVENT_RECOGNISED) drift_tracker_unsettle(&state->drift);
    if (event == UE_EVENT_RECOGNISED) state->validation = STARTED_VALIDATION;
    bool aligned = state->filter->checkpoint->aligned;
    if (event == UE_EVENT_TONE_ENDED && !aligned) return ORDER_RESET;
    bool saves = state->matched_s > CHECKPOINT_S && (state->recovery_s == 0 || !aligned);
    return event == UE_EVENT_NONE && saves ? ORDER_SAVE : TRANSITIONS[event].orders;
}

static double drift_frames(EchoState *state) {
    const AlignedReference *reference = state->reference;
    if (!echo_state_has_delay(state) || aligned_reference_rounds(reference, reference->delay_frames)) return 0;
    Evidence timing = tonality_is_tone(&state->tonality) ? (Evidence){0, 0} : state->filter->sums.timing;
    return drift_tracker_update(&state->drift, timing) * reference->bank->hop;
}

/* Shifts the taps so that the first arrival has the plan's lead, or as much of it as the shortest delay allows. */
static void anchor(const EchoState *state, PathEvent *path) {
    const AlignedReference *reference = state->reference;
    int hop = reference->bank->hop, direct_tap = path->arrivals.taps[0], lead_taps = state->filter->plan->lead_taps;
    bool misplaced = direct_tap > lead_taps || aligned_reference_rounds(reference, path->delay_frames);
    if (!path->arrivals.count || !(misplaced || path->orders & ORDER_SHIFT)) return;
    int shift_hops = maxi(direct_tap - lead_taps, (int)ceil((reference->min_delay_frames - path->delay_frames) / hop));
    if (aligned_reference_rounds(reference, path->delay_frames + shift_hops * hop))
        shift_hops += direct_tap - shift_hops > MIN_LEAD_TAPS;
    if (!shift_hops) return;
    path->orders |= ORDER_SHIFT;
    path->shift_hops = shift_hops;
    path->arrivals = arrivals_shifted(path->arrivals, shift_hops);
    path->delay_frames += shift_hops * hop;
}

/* What the filter is about to do changes what the detectors have to expect. */
static void expect(EchoState *state, const PathEvent *path) {
    if (path->shift_hops) residual_correlator_forget(&state->delay.residual);
    if (path->orders & (ORDER_RESET | ORDER_SAVE)) state->matched_s = 0;
    if (path->orders & (ORDER_RESTORE | ORDER_SAVE)) state->onsets.filter_gain = path->gain;
    if (!(path->orders & ORDER_RESTORE)) return;
    state->match.recent.value = state->match.recent.weight;
    state->recovery_s = minf(state->recovery_s, RESTORED_RECOVERY_S);
    state->mismatched_s = state->unanswered_s = 0;
}

PathEvent echo_state_update(EchoState *state, const BandGroup *mic, bool leaks) {
    DelayProposal said = gather_evidence(state, mic);
    bool has_path = state->phase == UE_CONVERGING || state->phase == UE_CONVERGED;
    int orders = transit(state, said.event ? said.event : timeout(state, leaks));
    PathEvent path = {
        .orders = orders, .gain = said.gain, .arrivals = said.arrivals, .delay_frames = said.delay_frames};
    if (orders & ORDER_RESTORE)
        path.arrivals = state->filter->checkpoint->arrivals;
    else
        path.delay_frames += drift_frames(state);
    anchor(state, &path);
    /* The checkpoint moves with a path that is still the same, or it would be found again where it was. */
    bool same_path =
        orders & ORDER_RESTORE || (has_path && state->filter->checkpoint->aligned && said.event != UE_EVENT_FOUND);
    if (path.orders & ORDER_SHIFT && same_path) path.orders |= ORDER_SAVE;
    expect(state, &path);
    return path;
}

PathEvent echo_state_slip(EchoState *state, int frames) {
    delay_decision_forget(&state->delay);
    return (PathEvent){.delay_frames = state->reference->delay_frames + frames};
}
