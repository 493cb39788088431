#include "delay/white_signal.h"

void white_signal_init(WhiteSignal *signal, Arena *arena, int lags) {
    *signal = (WhiteSignal){.kernels = cpu_kernels()->delay, .blocks = blocks_in(lags) + 1};
    signal->block_powers = arena_floats(arena, signal->blocks);
    for (int group = 0; group < LOW_GROUPS; group++)
        signal->groups[group] = history_take(arena, lags + SEARCH_BLOCK_HOPS);
}

void white_signal_push(WhiteSignal *signal, const BandGroup *spectrum) {
    if (signal->pushed_hops++ == SEARCH_BLOCK_HOPS) {
        memmove(signal->block_powers + 1, signal->block_powers, (signal->blocks - 1) * sizeof *signal->block_powers);
        signal->block_powers[0] = 0;
        signal->pushed_hops = 1;
    }
    for (int group = 0; group < LOW_GROUPS; group++) {
        BandGroup *white = history_advance(&signal->groups[group]);
        signal->block_powers[0] += signal->kernels->whiten(&signal->whiteners[group], &spectrum[group], white);
    }
}
