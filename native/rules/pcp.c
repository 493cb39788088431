/* Grant's PCP, table 2: PNLMS on s = Wᵀx, where the columns of W are the room's principal components.
 *
 * A complete W costs L² a sample. With only the leading columns the path is W b + r, and one PNLMS runs over b and the
 * plain taps r together, so that whatever the basis lacks can still be learned. With no columns it is PNLMS. */
#include "rules/fullband.h"
#include "rules/mailbox.h"

typedef struct {
    UeMailbox *mailbox;
    float rho;
    float gamma;
    float *basis; /* Wᵀ: `components.length` rows in use, `stride` floats apart, and zeros below them */
    int stride;
    Taps components;   /* b */
    float *projection; /* s */
    float *path;
    float mic_energy, error_energy; /* of this period */
} Pcp;

static void *create(Arena *arena, const UeRuleConfig *config, Fullband *filter) {
    Pcp *pcp = arena_take(arena, 1, sizeof *pcp);
    if (!pcp) return NULL;
    UeMailbox *mailbox = config->mailboxes[filter->mic_channel];
    int stride = round_up(mailbox->span, MAX_LANES), rows = round_up(mailbox->capacity, MAX_LANES);
    *pcp = (Pcp){
        .mailbox = mailbox,
        .rho = rule_float(config, "rho"),
        .gamma = rule_float(config, "gamma"),
        .basis = arena_floats(arena, (size_t)rows * stride),
        .stride = stride,
        .components = taps_create(arena, rows),
        .projection = arena_floats(arena, rows),
        .path = arena_floats(arena, filter->taps.padded),
    };
    pcp->components.length = 0;
    return pcp;
}

static float *basis_row(const Pcp *pcp, int row) { return pcp->basis + (size_t)row * pcp->stride; }

static void project(const Pcp *pcp, const float *vector, float *product) {
    int rows = round_up(pcp->components.length, ROWS_AT_ONCE);
    memset(product, 0, pcp->components.padded * sizeof(float));
    pcp->components.kernels->project(pcp->basis, rows, vector, pcp->stride, product);
}

/* path += sign W b */
static void add_components(const Pcp *pcp, float sign, float *path) {
    for (int row = 0; row < pcp->components.length; row++)
        pcp->components.kernels->adapt(path, basis_row(pcp, row), sign * pcp->components.values[row], pcp->stride);
}

static void complete_path(const Fullband *filter, float *path) { add_components(filter->state, 1, path); }

/* Moves into b all that the basis can express. */
static void restart(Fullband *filter) {
    Pcp *pcp = filter->state;
    project(pcp, filter->taps.values, pcp->components.values);
    add_components(pcp, -1, filter->taps.values);
    taps_renew_norms(&pcp->components);
}

static void take_basis(Pcp *pcp) {
    const UeMailbox *mailbox = pcp->mailbox;
    memset(pcp->basis, 0, (size_t)pcp->components.length * pcp->stride * sizeof(float));
    for (int row = 0; row < mailbox->rows; row++)
        memcpy(basis_row(pcp, row), mailbox->basis + (size_t)row * mailbox->span, mailbox->span * sizeof(float));
    pcp->components.length = mailbox->rows;
}

/* The path is the same before and after a change of basis, so nothing can be heard. */
static void exchange_mail(Fullband *filter) {
    Pcp *pcp = filter->state;
    fullband_read_path(filter, pcp->path);
    if (pcp->mailbox->basis_is_new) {
        take_basis(pcp);
        fullband_write_path(filter, pcp->path);
    }
    float erle_db = 10 * log10f((pcp->mic_energy + SILENT_POWER) / (pcp->error_energy + SILENT_POWER));
    mailbox_post(pcp->mailbox, pcp->path, erle_db);
    pcp->mic_energy = pcp->error_energy = 0;
}

static void check_mail(Fullband *filter) {
    UeMailbox *mailbox = ((Pcp *)filter->state)->mailbox;
    int64_t phase = filter->sample % mailbox->period_frames;
    if (phase == 0 && mailbox_is_answered(mailbox)) exchange_mail(filter);
    if (phase == mailbox->period_frames / 2) mailbox_remind(mailbox);
}

static float pcp_step(Fullband *filter, const float *ref, float mic) {
    check_mail(filter);
    Pcp *pcp = filter->state;
    Taps *components = &pcp->components, *rest = &filter->taps;
    bool has_rest = components->length < rest->length;
    project(pcp, ref, pcp->projection);

    float largest = maxf(pcp->gamma, maxf(components->norms.largest, rest->norms.largest));
    float floor = maxf(pcp->rho * largest, SILENT_POWER);
    TapSums inside = taps_filter_with_gains(components, pcp->projection, floor, 0);
    TapSums outside = has_rest ? taps_filter_with_gains(rest, ref, floor, 0) : (TapSums){0, 0, 0, 0};

    float error = mic - inside.estimate - outside.estimate;
    float scale = (float)rest->length / (inside.gain_sum + outside.gain_sum);
    float energy = fullband_regularised(filter, scale * (inside.weighted_energy + outside.weighted_energy));
    float step = scale * fullband_mu(filter, error) * error / energy;
    taps_adapt_with_gains(components, pcp->projection, 0, step);
    if (has_rest) taps_adapt_with_gains(rest, ref, 0, step);

    pcp->mic_energy += squared(mic);
    pcp->error_energy += squared(error);
    return error;
}

static const RuleFamily FAMILY = {create, complete_path, restart};

const Rule PCP_RULES[] = {{"pcp", pcp_step, &FAMILY}, {0}};
