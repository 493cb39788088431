#include "bank/transform.h"

static void set_band(BandGroup *group, int band, double turns) {
    Complex phasor = unit_phasor(2 * PI * turns);
    group->re[band] = phasor.re;
    group->im[band] = phasor.im;
}

static TransformTables take_tables(Arena *arena, size_t columns) {
    return (TransformTables){arena_take(arena, GROUP_BANDS, sizeof(BandGroup)),
                             arena_take(arena, columns, sizeof(BandGroup)),
                             arena_take(arena, (columns / 2 + 1) * columns / 2, sizeof(Complex))};
}

/* Sample n = column + columns * row, and band k = 16 * output + lane. */
static void fill_forward(const TransformTables *tables, int columns) {
    for (int lane = 0; lane < GROUP_BANDS; lane++) {
        double frequency = -(lane + 0.5) / GROUP_BANDS;
        for (int row = 0; row < GROUP_BANDS; row++) set_band(&tables->rows[row], lane, frequency * row);
        for (int column = 0; column < columns; column++)
            set_band(&tables->twiddles[column], lane, frequency * column / columns);
    }
    for (int output = 0, pairs = columns / 2; output <= pairs; output++)
        for (int column = 0; column < pairs; column++)
            tables->columns[output * pairs + column] = unit_phasor(-2 * PI * output * column / columns);
}

/* Band k = column + columns * row, and sample n = 16 * output + lane. */
static void fill_inverse(const TransformTables *tables, int columns) {
    for (int lane = 0; lane < GROUP_BANDS; lane++) {
        double time = (double)lane / GROUP_BANDS;
        for (int row = 0; row < GROUP_BANDS; row++) set_band(&tables->rows[row], lane, time * row);
        for (int column = 0; column < columns; column++)
            set_band(&tables->twiddles[column], lane, time * (column + 0.5) / columns);
    }
    for (int output = 0, pairs = columns / 2; output <= pairs; output++)
        for (int column = 0; column < pairs; column++)
            tables->columns[output * pairs + column] = unit_phasor(2 * PI * output * (column + 0.5) / columns);
}

void transform_init(Transform *transform, Arena *arena, int groups) {
    int columns = 2 * groups;
    size_t paired_floats = (size_t)columns * GROUP_BANDS / 2 + MAX_LANES;
    *transform = (Transform){.groups = groups,
                             .forward = take_tables(arena, columns),
                             .inverse = take_tables(arena, columns),
                             .scratch = arena_take(arena, columns, sizeof(BandGroup)),
                             .row_sums = arena_floats(arena, paired_floats),
                             .row_differences = arena_floats(arena, paired_floats)};
    if (arena->failed) return;
    fill_forward(&transform->forward, columns);
    fill_inverse(&transform->inverse, columns);
}
