#include "delay/white_signal.h"

#include <string.h>

#include "delay/kernels.h"

void white_signal_init(WhiteSignal *signal, Arena *arena, int channels, int lags) {
    *signal = (WhiteSignal){.kernels = cpu_kernels()->delay,
                            .channels = channels,
                            .groups = arena_take(arena, (size_t)channels * SEARCH_GROUPS, sizeof(WhiteGroup)),
                            .blocks = blocks_in(lags) + 1,
                            .block_powers = arena_floats(arena, blocks_in(lags) + 1)};
    for (int group = 0; group < channels * SEARCH_GROUPS && !arena->failed; group++)
        signal->groups[group].history = history_take(arena, lags + SEARCH_BLOCK_HOPS);
}

void white_signal_set_channels(WhiteSignal *signal, int channels) {
    for (int group = signal->channels * SEARCH_GROUPS; group < channels * SEARCH_GROUPS; group++) {
        const WhiteGroup *first = &signal->groups[group % SEARCH_GROUPS];
        signal->groups[group].whitener = first->whitener;
        history_copy(&signal->groups[group].history, &first->history);
    }
    for (int block = 0; block < signal->blocks; block++)
        signal->block_powers[block] *= (float)channels / (float)signal->channels;
    signal->channels = channels;
}

void white_signal_push(WhiteSignal *signal, const BandGroup *groups) {
    if (signal->pushed_hops++ == SEARCH_BLOCK_HOPS) {
        memmove(signal->block_powers + 1, signal->block_powers, (signal->blocks - 1) * sizeof *signal->block_powers);
        signal->block_powers[0] = 0;
        signal->pushed_hops = 1;
    }
    for (int group = 0; group < signal->channels * SEARCH_GROUPS; group++) {
        WhiteGroup *own = &signal->groups[group];
        signal->block_powers[0] +=
            signal->kernels->whiten(&own->whitener, &groups[group], history_advance(&own->history));
    }
}
