/* What it takes to give an audio thread real-time priority on Linux, and to survive it. */
#pragma once

/* The calling thread's number, or 0 on other systems. It enters the kernel, so a stream asks only once. */
int own_thread_id(void);
