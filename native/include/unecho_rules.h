/* The papers' rules: each as an adaptive filter on its own, and how to name one for the canceller. */
#pragma once

#include "unecho.h"

typedef struct UeFilter UeFilter;
typedef struct UeMailbox UeMailbox;

typedef struct {
    const char *name;
    double value;
} UeParameter;

/* Each parameter of the rule is given once: rules/rule_check.c lists them. Read only during creation. */
struct UeRuleConfig {
    const char *algorithm;
    const UeParameter *parameters;
    int parameter_count;
    const float *reverberation_s; /* subband-es: spread evenly over the bands; with none, they are estimated */
    int reverberation_count;
    UeMailbox *const *mailboxes; /* pcp: one for each microphone; they have to outlive the filter */
    const float *prototype;      /* a UeFilter's subband rules: `prototype_taps` symmetric taps of energy M */
};

/* As ue_canceller_check and ue_canceller_create. */
UeConfigError ue_filter_check(const UeRuleConfig *config, int taps);
UeFilter *ue_filter_create(const UeRuleConfig *config, int taps);
void ue_filter_destroy(UeFilter *filter);
int ue_filter_latency_frames(const UeFilter *filter);
void ue_filter_process(UeFilter *filter, const float *mic, const float *ref, float *error, size_t frames);

/* A subband filter's rows are the bands from 0 Hz to half the sample rate, with taps M samples apart. */
size_t ue_filter_path_floats(const UeFilter *filter);
UePathLayout ue_filter_copy_path(const UeFilter *filter, float *path);

/* The fast filter's share λ in an affine combination; NaN for the other algorithms. */
float ue_filter_mixing(const UeFilter *filter);

/* PCP posts the first `span` taps of its path estimate every `period_frames`. One other thread reads that and
 * answers with up to `capacity` orthonormal rows of `span` floats, which PCP takes up at the end of the period.
 * A new mailbox awaits an answer, which is the basis to start with. NULL if a count is below 1, or if memory
 * runs out. */
UeMailbox *ue_mailbox_create(int span, int capacity, int period_frames);
void ue_mailbox_destroy(UeMailbox *mailbox);
/* False if no estimate waits. `erle_db` is what the estimate achieved over the period before. */
bool ue_mailbox_read(UeMailbox *mailbox, float *estimate, float *erle_db);
/* With `basis` NULL the filter keeps the one it has. False, with nothing done, if `rows` exceeds the capacity. */
bool ue_mailbox_answer(UeMailbox *mailbox, const float *basis, int rows);
/* An estimate has waited for half a period. */
bool ue_mailbox_is_overdue(UeMailbox *mailbox);
