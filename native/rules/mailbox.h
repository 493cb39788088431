/* How PCP's path estimates reach the thread that finds the eigenvectors, and how these come back, without a lock. */
#pragma once

#include <stdatomic.h>

#include "base/arena.h"
#include "unecho_rules.h"

/* The estimate and the answer belong to the filter in the first state, and to the learner in the other two. */
typedef enum { MAIL_ANSWERED, MAIL_POSTED, MAIL_OVERDUE } MailState;

struct UeMailbox {
    Arena arena;
    int span;
    int capacity;
    int period_frames;
    atomic_int state;
    float *estimate;
    float erle_db;
    float *basis;
    int rows;
    bool basis_is_new;
};

static inline bool mailbox_is_answered(UeMailbox *mailbox) { return atomic_load(&mailbox->state) == MAIL_ANSWERED; }
/* Only while it is answered. */
void mailbox_post(UeMailbox *mailbox, const float *estimate, float erle_db);
/* Marks the estimate as overdue, if it still waits. */
void mailbox_remind(UeMailbox *mailbox);
