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
enum { MAX_THREADS = 8 };

static atomic_int protected_threads[MAX_THREADS];
static atomic_uint protected_count;

int own_thread_id(void) { return (int)syscall(SYS_gettid); }

/* The signal does not say which thread is meant. A number that is no longer ours may be another program's by now. */
static void demote_all(int signal_number) {
    (void)signal_number;
    int callers_errno = errno;
    for (int i = 0; i < MAX_THREADS; i++) {
        int thread = atomic_load(&protected_threads[i]);
        if (thread && syscall(SYS_tgkill, getpid(), thread, 0) == 0)
            sched_setscheduler(thread, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
    }
    errno = callers_errno;
}

bool ue_priority_protect(int thread_id) {
    struct sigaction present;
    if (sigaction(SIGXCPU, NULL, &present) != 0) return false;
    if (present.sa_handler != SIG_DFL && present.sa_handler != demote_all) return false;
    atomic_store(&protected_threads[atomic_fetch_add(&protected_count, 1) % MAX_THREADS], thread_id);
    return sigaction(SIGXCPU, &(struct sigaction){.sa_handler = demote_all, .sa_flags = SA_RESTART}, NULL) == 0;
}
#else
int own_thread_id(void) { return 0; }

bool ue_priority_protect(int thread_id) {
    (void)thread_id;
    return false;
}
#endif
