/* NLMS and the rules that give each tap a gain q of its own: h += μ e Q x / (xᵀQx + δ).
 *
 * Equation numbers are those of Loganathan, Khong and Naylor unless Gay is named. The gains average about 1 in every
 * rule, so that μ and δ mean the same in all of them. */
#include "rules/fullband.h"

typedef struct {
    float rho;
    float gamma;
    float beta; /* 0 for the rules without the μ-law */
    float lambda;
    float alpha;
    float delta_ip;
} Parameters;

/* Table I: for the first L samples there is no estimate to measure, and ρ is this over L. */
static const float STARTING_RHO_TAPS = 5;

static void *create(Arena *arena, const UeRuleConfig *config, Fullband *filter) {
    (void)filter;
    Parameters *parameters = arena_take(arena, 1, sizeof *parameters);
    if (!parameters) return NULL;
    *parameters = (Parameters){
        .rho = rule_float(config, "rho"),
        .gamma = rule_float(config, "gamma"),
        .beta = rule_float(config, "beta"),
        .lambda = rule_float(config, "lambda_"),
        .alpha = rule_float(config, "alpha"),
        .delta_ip = rule_float(config, "delta_ip"),
    };
    return parameters;
}

static bool is_starting(const Fullband *filter) { return filter->sample < filter->taps.length; }

/* ξ, eq. 12. */
static float sparseness(const Taps *taps) {
    float length = (float)taps->length, root = sqrtf(length);
    if (taps->length == 1 || taps->norms.energy == 0) return 0;
    return length / (length - root) * (1 - taps->norms.sum / (root * sqrtf(taps->norms.energy)));
}

/* Eq. 6 to 8: no gain κ falls below ρ times the largest. */
static TapSums filter_with_floor(Fullband *filter, const float *ref, float rho) {
    const Parameters *p = filter->state;
    float largest = p->beta > 0 ? log1pf(p->beta * filter->taps.norms.largest) : filter->taps.norms.largest;
    return taps_filter_with_gains(&filter->taps, ref, maxf(rho * maxf(p->gamma, largest), SILENT_POWER), p->beta);
}

/* Eq. 3 with the gains q = equal + scale κ. */
static float update(Fullband *filter, const float *ref, float mic, TapSums sums, float equal, float scale) {
    float error = mic - sums.estimate;
    float energy = fullband_regularised(filter, equal * sums.energy + scale * sums.weighted_energy);
    float step = fullband_mu(filter, error) * error / energy;
    taps_adapt_with_gains(&filter->taps, ref, step * equal, step * scale);
    return error;
}

/* Eq. 5. */
static float proportionate_update(Fullband *filter, const float *ref, float mic, float rho) {
    TapSums sums = filter_with_floor(filter, ref, rho);
    return update(filter, ref, mic, sums, 0, (float)filter->taps.length / sums.gain_sum);
}

/* Eq. 15, which is eq. 9 where ξ = 0. */
static float improved_update(Fullband *filter, const float *ref, float mic, float xi) {
    const Parameters *p = filter->state;
    float equal = (1 - xi / 2) * (1 - p->alpha) / 2;
    float norm = 2 * filter->taps.norms.sum + p->delta_ip + SILENT_POWER;
    float scale = (1 + xi / 2) * (1 + p->alpha) * (float)filter->taps.length / norm;
    return update(filter, ref, mic, taps_filter_with_gains(&filter->taps, ref, 0, 0), equal, scale);
}

static float nlms(Fullband *filter, const float *ref, float mic) {
    TapSums sums = taps_filter(&filter->taps, ref);
    float error = mic - sums.estimate;
    taps_adapt(&filter->taps, ref, fullband_mu(filter, error) * error / fullband_regularised(filter, sums.energy));
    return error;
}

static float pnlms(Fullband *filter, const float *ref, float mic) {
    const Parameters *p = filter->state;
    return proportionate_update(filter, ref, mic, p->rho);
}

/* Gay, section 3.1: NLMS on the odd samples. It keeps the norms, which the even ones need. */
static float pnlms_alternating(Fullband *filter, const float *ref, float mic) {
    if (filter->sample % 2 == 0) return pnlms(filter, ref, mic);
    return update(filter, ref, mic, taps_filter(&filter->taps, ref), 1, 0);
}

/* Gay, eq. 14 to 16. */
static float pnlms_double_update(Fullband *filter, const float *ref, float mic) {
    const Parameters *p = filter->state;
    TapSums sums = filter_with_floor(filter, ref, p->rho);
    float error = mic - sums.estimate, mu = fullband_mu(filter, error);
    float scale = (float)filter->taps.length / sums.gain_sum;
    float equal_gain = (1 - mu) / fullband_regularised(filter, sums.energy);
    float proportionate_gain = scale / fullband_regularised(filter, scale * sums.weighted_energy);
    taps_adapt_with_gains(&filter->taps, ref, mu * error * equal_gain, mu * error * proportionate_gain);
    return error;
}

/* Eq. 14: the sparser the path, the lower the floor under the small taps. */
static float sc_pnlms(Fullband *filter, const float *ref, float mic) {
    const Parameters *p = filter->state;
    float starting_rho = STARTING_RHO_TAPS / (float)filter->taps.length;
    float rho = is_starting(filter) ? starting_rho : expf(-p->lambda * sparseness(&filter->taps));
    return proportionate_update(filter, ref, mic, rho);
}

static float ipnlms(Fullband *filter, const float *ref, float mic) { return improved_update(filter, ref, mic, 0); }

static float sc_ipnlms(Fullband *filter, const float *ref, float mic) {
    return improved_update(filter, ref, mic, is_starting(filter) ? 0 : sparseness(&filter->taps));
}

static const RuleFamily FAMILY = {.create = create};

/* The μ-law rules are the plain ones with a β. */
const Rule PROPORTIONATE_RULES[] = {
    {"nlms", nlms, &FAMILY},
    {"pnlms", pnlms, &FAMILY},
    {"mpnlms", pnlms, &FAMILY},
    {"pnlms++", pnlms_alternating, &FAMILY},
    {"pnlms++du", pnlms_double_update, &FAMILY},
    {"sc-pnlms", sc_pnlms, &FAMILY},
    {"sc-mpnlms", sc_pnlms, &FAMILY},
    {"ipnlms", ipnlms, &FAMILY},
    {"sc-ipnlms", sc_ipnlms, &FAMILY},
    {0},
};
