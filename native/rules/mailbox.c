#include "rules/mailbox.h"

#include <string.h>

UeMailbox *ue_mailbox_create(int span, int capacity, int period_frames) {
    if (span < 1 || capacity < 1 || period_frames < 1) return NULL;
    Arena arena = {0};
    UeMailbox *mailbox = arena_take(&arena, 1, sizeof *mailbox);
    float *estimate = arena_floats(&arena, span), *basis = arena_floats(&arena, (size_t)span * capacity);
    if (arena.failed) {
        arena_release(&arena);
        return NULL;
    }
    mailbox->arena = arena;
    mailbox->span = span;
    mailbox->capacity = capacity;
    mailbox->period_frames = period_frames;
    mailbox->estimate = estimate;
    mailbox->basis = basis;
    atomic_init(&mailbox->state, MAIL_POSTED);
    return mailbox;
}

void ue_mailbox_destroy(UeMailbox *mailbox) { arena_release(&mailbox->arena); }

void mailbox_post(UeMailbox *mailbox, const float *estimate, float erle_db) {
    memcpy(mailbox->estimate, estimate, mailbox->span * sizeof(float));
    mailbox->erle_db = erle_db;
    atomic_store(&mailbox->state, MAIL_POSTED);
}

void mailbox_remind(UeMailbox *mailbox) {
    int waiting = MAIL_POSTED;
    atomic_compare_exchange_strong(&mailbox->state, &waiting, MAIL_OVERDUE);
}

bool ue_mailbox_is_overdue(UeMailbox *mailbox) { return atomic_load(&mailbox->state) == MAIL_OVERDUE; }

bool ue_mailbox_read(UeMailbox *mailbox, float *estimate, float *erle_db) {
    if (mailbox_is_answered(mailbox)) return false;
    memcpy(estimate, mailbox->estimate, mailbox->span * sizeof(float));
    *erle_db = mailbox->erle_db;
    return true;
}

bool ue_mailbox_answer(UeMailbox *mailbox, const float *basis, int rows) {
    if (basis && (rows < 0 || rows > mailbox->capacity)) return false;
    mailbox->basis_is_new = basis != NULL;
    if (basis) {
        mailbox->rows = rows;
        memcpy(mailbox->basis, basis, (size_t)rows * mailbox->span * sizeof(float));
    }
    atomic_store(&mailbox->state, MAIL_ANSWERED);
    return true;
}
