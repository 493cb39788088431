/* Abdullah and Tamboli: a fast and a slow LMS filter side by side, with the output λ y₁ + (1 − λ) y₂.
 *
 * The filter's own taps are the slow one's. */
#include "rules/fullband.h"

/* The paper's "mild constraint" on the gradient rule. The best λ never exceeds 1 and is only slightly negative. */
static const float LOWEST_MIXING = -1, HIGHEST_MIXING = 1;
/* The normalised gradient rule divides by the power of y₁ − y₂ over about 100 samples. */
static const float DIFFERENCE_SHARE = 0.01f;

/* The sum of the last `window` squared errors, eq. 15 and 16. */
typedef struct {
    float *squares;
    double sum;
} SlidingSum;

typedef struct {
    Taps fast;
    float slow_share; /* μ₂ / μ₁ */
    bool normalized;
    float mu_lambda;
    float difference_power;
    float kappa;
    int window;
    SlidingSum fast_errors, slow_errors;
} Affine;

typedef struct {
    float fast, slow, combined;
} Errors;

static void *create(Arena *arena, const UeRuleConfig *config, Fullband *filter) {
    Affine *affine = arena_take(arena, 1, sizeof *affine);
    if (!affine) return NULL;
    int window = rule_int(config, "window");
    *affine = (Affine){
        .fast = taps_create(arena, filter->taps.length),
        .slow_share = rule_float(config, "mu2") / filter->mu,
        .normalized = rule_int(config, "normalized"),
        .mu_lambda = rule_float(config, "mu_lambda"),
        .kappa = rule_float(config, "kappa"),
        .window = window,
        .fast_errors = {arena_floats(arena, window), 0},
        .slow_errors = {arena_floats(arena, window), 0},
    };
    filter->mixing = 1;
    return affine;
}

/* Eq. 1 to 5. */
static Errors adapt_both(Fullband *filter, const float *ref, float mic) {
    Affine *affine = filter->state;
    TapSums fast = taps_filter(&affine->fast, ref), slow = taps_filter(&filter->taps, ref);
    Errors errors = {.fast = mic - fast.estimate, .slow = mic - slow.estimate};
    errors.combined = filter->mixing * errors.fast + (1 - filter->mixing) * errors.slow;
    float mu = fullband_mu(filter, errors.combined);
    if (affine->normalized) mu /= fullband_regularised(filter, fast.energy);
    taps_adapt(&affine->fast, ref, mu * errors.fast);
    taps_adapt(&filter->taps, ref, mu * affine->slow_share * errors.slow);
    return errors;
}

/* Eq. 13: λ += μ_λ e (y₁ − y₂). */
static float gradient_rule(Fullband *filter, const float *ref, float mic) {
    Affine *affine = filter->state;
    Errors errors = adapt_both(filter, ref, mic);
    float difference = errors.slow - errors.fast, mu = affine->mu_lambda;
    affine->difference_power = toward(affine->difference_power, squared(difference), DIFFERENCE_SHARE);
    if (affine->normalized) mu /= affine->difference_power + SILENT_POWER;
    filter->mixing = clampf(filter->mixing + mu * errors.combined * difference, LOWEST_MIXING, HIGHEST_MIXING);
    return errors.combined;
}

static float slide(SlidingSum *errors, int slot, float error) {
    float square = squared(error);
    errors->sum += (double)square - errors->squares[slot];
    errors->squares[slot] = square;
    return maxf((float)errors->sum, SILENT_POWER);
}

/* Eq. 17: λ = 1 − κ erf(ē₁² / ē₂²). */
static float error_power_rule(Fullband *filter, const float *ref, float mic) {
    Affine *affine = filter->state;
    Errors errors = adapt_both(filter, ref, mic);
    int slot = (int)(filter->sample % affine->window);
    float ratio = slide(&affine->fast_errors, slot, errors.fast) / slide(&affine->slow_errors, slot, errors.slow);
    filter->mixing = 1 - affine->kappa * erff(ratio);
    return errors.combined;
}

/* Eq. 7. */
static void complete_path(const Fullband *filter, float *path) {
    const Affine *affine = filter->state;
    for (int i = 0; i < filter->taps.length; i++) path[i] = toward(path[i], affine->fast.values[i], filter->mixing);
}

static void restart(Fullband *filter) {
    Affine *affine = filter->state;
    memcpy(affine->fast.values, filter->taps.values, filter->taps.length * sizeof(float));
}

static const RuleFamily FAMILY = {create, complete_path, restart};

const Rule AFFINE_RULES[] = {
    {"affine-gradient", gradient_rule, &FAMILY},
    {"affine-power", error_power_rule, &FAMILY},
    {0},
};
