#include "rules/banked.h"

#include "base/shift.h"
#include "rules/dft_bank.h"

/* The bank smears each reflection over neighbouring taps, so the filters reach this far beyond both ends of the path.
 * For the front, the microphone has to wait. */
enum { MARGIN_TAPS = 4 };

struct Banked {
    DftBank bank;
    Subband *filter;
    int margin_frames;
    int phase; /* samples since the last hop */
    TapLine mic, ref;
    BandGroup *mic_bands, *ref_bands, *error_bands;
    float *output; /* starts at the last hop's last sample */
};

Banked *banked_create(Arena *arena, const UeRuleConfig *config, int taps) {
    Banked *banked = arena_take(arena, 1, sizeof *banked);
    if (!banked) return NULL;
    int hop = rule_int(config, "decimation"), prototype_taps = rule_int(config, "prototype_taps");
    DftBank bank = dft_bank_create(arena, rule_int(config, "subbands"), hop, config->prototype, prototype_taps);
    int groups = round_up(bank.bands, GROUP_BANDS) / GROUP_BANDS;
    FilterShape shape = {.taps = round_up(taps, hop) / hop + 2 * MARGIN_TAPS, .ref_channels = 1};
    BankLayout layout = {
        .bands = bank.bands,
        .hop_s = (float)hop / maxf(rule_float(config, "sample_rate"), 1),
        .direct_tap = MARGIN_TAPS + rule_int(config, "direct_tap") / hop,
        .energy_scale = 1, /* M times the power, in M times fewer taps */
    };
    *banked = (Banked){
        .bank = bank,
        .filter = subband_create(arena, config, shape, layout, NULL),
        .margin_frames = MARGIN_TAPS * hop,
        .mic = tap_line_create(arena, MARGIN_TAPS * hop + prototype_taps),
        .ref = tap_line_create(arena, prototype_taps),
        .mic_bands = arena_take(arena, groups, sizeof(BandGroup)),
        .ref_bands = arena_take(arena, groups, sizeof(BandGroup)),
        .error_bands = arena_take(arena, groups, sizeof(BandGroup)),
        .output = arena_floats(arena, prototype_taps),
    };
    return arena->failed ? NULL : banked;
}

int banked_latency_frames(const Banked *banked) { return banked->margin_frames + banked->bank.prototype_taps - 1; }

static void process_hop(Banked *banked) {
    const BandGroup *ref_bands = banked->ref_bands;
    dft_bank_analyse(&banked->bank, banked->mic.newest + banked->margin_frames, banked->mic_bands);
    dft_bank_analyse(&banked->bank, banked->ref.newest, banked->ref_bands);
    subband_process(banked->filter, banked->mic_bands, &ref_bands, banked->error_bands);
    shift_items(banked->output, sizeof(float), banked->bank.prototype_taps, banked->bank.decimation);
    dft_bank_synthesise(&banked->bank, banked->error_bands, banked->output);
}

void banked_process(Banked *banked, const float *mic, const float *ref, float *error, size_t frames) {
    for (size_t frame = 0; frame < frames; frame++) {
        *tap_line_advance(&banked->mic, 1) = mic[frame];
        *tap_line_advance(&banked->ref, 1) = ref[frame];
        if (++banked->phase == banked->bank.decimation) {
            process_hop(banked);
            banked->phase = 0;
        }
        error[frame] = banked->output[banked->phase];
    }
}

size_t banked_path_floats(const Banked *banked) { return subband_path_floats(banked->filter); }

UePathLayout banked_copy_path(const Banked *banked, float *path) {
    UePathLayout layout = subband_copy_path(banked->filter, 0, path);
    layout.delay_frames = -banked->margin_frames;
    return layout;
}
