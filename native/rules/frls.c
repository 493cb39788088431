/* Fast recursive least squares, stabilised by feeding back the difference between two ways to compute the backward
 * prediction error (Slock and Kailath). Until it has to restart, it equals RLS begun with R = δ diag(1, 1/λ, ...). */
#include "rules/fullband.h"

/* How much of that difference goes into the backward predictor, and into its error energy. */
static const double PREDICTOR_FEEDBACK = 1.5, ENERGY_FEEDBACK = 2.5;
/* φ is at least 1, and the two backward errors are equal, until rounding errors have taken over. */
static const double LOWEST_PHI = 0.999, MAX_DISCREPANCY = 0.01;
/* After silence or a pure tone, the prediction errors are this far below the reference, and the gain would explode. */
static const double LOWEST_ENERGY_SHARE = 1e-5;

typedef struct {
    const RuleKernels *kernels;
    int length;
    double forgetting;
    double *ref;      /* L + 1 samples, zero before the last restart */
    double *forward;  /* a */
    double *backward; /* b */
    double *gain;     /* the a priori Kalman gain k */
    double *extended; /* the gain of order L + 1 */
    double forward_energy, backward_energy;
    double phi; /* 1 + kᵀx */
} Frls;

static void start_prediction(Frls *frls, double energy) {
    for (int i = 0; i <= frls->length; i++) frls->ref[i] = frls->forward[i] = frls->backward[i] = frls->gain[i] = 0;
    frls->forward_energy = energy;
    frls->backward_energy = energy * pow(frls->forgetting, -frls->length);
    frls->phi = 1;
}

static void *create(Arena *arena, const UeRuleConfig *config, Fullband *filter) {
    Frls *frls = arena_take(arena, 1, sizeof *frls);
    if (!frls) return NULL;
    size_t count = (size_t)filter->taps.length + 1;
    *frls = (Frls){
        .kernels = filter->taps.kernels,
        .length = filter->taps.length,
        .forgetting = rule_number(config, "forgetting"),
        .ref = arena_take(arena, count, sizeof(double)),
        .forward = arena_take(arena, count, sizeof(double)),
        .backward = arena_take(arena, count, sizeof(double)),
        .gain = arena_take(arena, count, sizeof(double)),
        .extended = arena_take(arena, count, sizeof(double)),
    };
    if (!arena->failed) start_prediction(frls, filter->delta);
    return frls;
}

/* From order L at the last sample to order L + 1 at this one. */
static void predict_forward(Frls *frls) {
    int length = frls->length;
    double error = frls->ref[0] - frls->kernels->dot_doubles(frls->forward, frls->ref + 1, length);
    double first = frls->extended[0] = error / frls->forward_energy;
    memcpy(frls->extended + 1, frls->gain, length * sizeof(double));
    frls->kernels->add_doubles(frls->extended + 1, frls->forward, -first, length);
    frls->kernels->add_doubles(frls->forward, frls->gain, error / frls->phi, length);
    frls->forward_energy = frls->forgetting * (frls->forward_energy + error * error / frls->phi);
    frls->phi += error * first;
}

/* Back to order L. False if the recursion has lost its accuracy. */
static bool predict_backward(Frls *frls) {
    int length = frls->length;
    double last = frls->extended[length], implied = frls->backward_energy * last;
    double error = frls->ref[length] - frls->kernels->dot_doubles(frls->backward, frls->ref, length);
    double discrepancy = error - implied, for_energy = implied + ENERGY_FEEDBACK * discrepancy;
    memcpy(frls->gain, frls->extended, length * sizeof(double));
    frls->kernels->add_doubles(frls->gain, frls->backward, last, length);
    frls->phi -= error * last;
    double step = (implied + PREDICTOR_FEEDBACK * discrepancy) / frls->phi;
    frls->kernels->add_doubles(frls->backward, frls->gain, step, length);
    frls->backward_energy = frls->forgetting * (frls->backward_energy + for_energy * for_energy / frls->phi);
    double tolerated = MAX_DISCREPANCY * frls->backward_energy * (1 - frls->forgetting + 1.0 / length);
    return frls->phi > LOWEST_PHI && discrepancy * discrepancy < tolerated;
}

static float frls_step(Fullband *filter, const float *ref, float mic) {
    Frls *frls = filter->state;
    TapSums sums = taps_filter(&filter->taps, ref);
    float error = mic - sums.estimate;
    memmove(frls->ref + 1, frls->ref, frls->length * sizeof(double));
    frls->ref[0] = ref[0];
    bool is_excited = frls->forward_energy > LOWEST_ENERGY_SHARE * sums.energy + SILENT_POWER;
    predict_forward(frls);
    if (!predict_backward(frls) || !is_excited) start_prediction(frls, fullband_regularised(filter, sums.energy));

    float *gain = filter->taps.weighted_ref;
    for (int i = 0; i < frls->length; i++) gain[i] = (float)frls->gain[i];
    taps_adapt(&filter->taps, gain, (float)(filter->mu * error / frls->phi));
    return error;
}

static const RuleFamily FAMILY = {.create = create};

const Rule FRLS_RULES[] = {{"frls", frls_step, &FAMILY}, {0}};
