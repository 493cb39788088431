#define _GNU_SOURCE // NOLINT: the C library's own name
#include "live/priority.h"

#include "unecho_live.h"

#ifdef __linux__
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

/* More than are ever open at once. */
enum { MAX_THREADS = 32 };

static atomic_int protected_threads[MAX_THREADS];

int own_thread_id(void) { return (int)syscall(SYS_gettid); }

/* A number that is no longer ours may be another program's by now. */
static bool is_own(int thread_id) { return thread_id && syscall(SYS_tgkill, getpid(), thread_id, 0) == 0; }

/* In the place of a thread that has ended. */
static bool enlist(int thread_id) {
    for (int i = 0; i < MAX_THREADS; i++) {
        int holder = atomic_load(&protected_threads[i]);
        if (holder == thread_id) return true;
        if (!is_own(holder) && atomic_compare_exchange_strong(&protected_threads[i], &holder, thread_id)) return true;
    }
    return false;
}

/* The signal does not say which thread is meant. */
static void demote_all(int signal_number) {
    (void)signal_number;
    int callers_errno = errno;
    for (int i = 0; i < MAX_THREADS; i++) {
        int thread = atomic_load(&protected_threads[i]);
        if (is_own(thread)) sched_setscheduler(thread, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
    }
    errno = callers_errno;
}

bool ue_priority_protect(int thread_id) {
    struct sigaction present;
    if (sigaction(SIGXCPU, NULL, &present) != 0) return false;
    if (present.sa_handler != SIG_DFL && present.sa_handler != demote_all) return false;
    if (!enlist(thread_id)) return false;
    return sigaction(SIGXCPU, &(struct sigaction){.sa_handler = demote_all, .sa_flags = SA_RESTART}, NULL) == 0;
}
#else
int own_thread_id(void) { return 0; }

bool ue_priority_protect(int thread_id) {
    (void)thread_id;
    return false;
}
#endif
