/* Runs the C without Python, for builds that Python cannot load: sanitized ones, and those for another CPU.
 *
 *     driver ALGORITHM NAME=VALUE... > OUT
 *
 * It reads its signals from the working folder. The names are those of UeConfig, of what is read below, and after
 * "rule." of the algorithm's parameters. With `filter_taps` it runs a UeFilter, and otherwise a UeCanceller. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "rules/parameters.h"

#define MAX_SETTINGS 64

enum { FEED_TOGETHER, FEED_PUSHED, FEED_FROM_THREAD };

typedef struct {
    char *bytes;
    size_t frame_bytes;
    size_t frames;
} Signal;

static UeRuleConfig rule, settings;
static UeMailbox *mailboxes[UE_MAX_CHANNELS];
static UeNetwork *network;
static UeCanceller *canceller;
static UeFilter *filter;
static Signal mic, ref;

static int setting(const char *name) { return rule_int(&settings, name); }

static void require(bool condition, const char *what) {
    if (condition) return;
    (void)fprintf(stderr, "driver: %s failed\n", what);
    abort();
}

/* Of exactly this size, so that a sanitizer sees the first byte too many. */
static void *allocate(size_t bytes) {
    void *memory = calloc(bytes ? bytes : 1, 1);
    require(memory, "calloc");
    return memory;
}

static Signal load(const char *name, size_t frame_bytes) {
    FILE *file = fopen(name, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, name);
    size_t bytes = (size_t)ftell(file);
    Signal signal = {allocate(bytes), frame_bytes, bytes / frame_bytes};
    require(fseek(file, 0, SEEK_SET) == 0 && fread(signal.bytes, 1, bytes, file) == bytes && fclose(file) == 0, name);
    return signal;
}

static void *copy_block(const Signal *signal, size_t start, size_t frames) {
    size_t bytes = frames * signal->frame_bytes;
    return memcpy(allocate(bytes), signal->bytes + start * signal->frame_bytes, bytes);
}

static size_t next_block_frames(uint32_t *seed, size_t start) {
    *seed = *seed * 1664525U + 1013904223U;
    size_t frames = (*seed >> 8) % ((size_t)setting("max_block") + 1);
    return frames < mic.frames - start ? frames : mic.frames - start;
}

static void *push_all(void *unused) {
    uint32_t seed = 1;
    for (size_t start = 0, frames; start < ref.frames; start += frames) {
        frames = next_block_frames(&seed, start);
        require(ue_canceller_push_reference(canceller, ref.bytes + start * ref.frame_bytes, UE_FLOAT32, frames),
                "push");
    }
    return unused;
}

/* Stands in for PCP's learner: the first few taps are the basis. */
static void answer(UeMailbox *mailbox) {
    size_t span = (size_t)setting("span"), rows = (size_t)setting("components");
    if (rows > span) rows = span;
    float *basis = allocate(rows * span * sizeof *basis);
    for (size_t row = 0; row < rows; row++) basis[row * span + row] = 1;
    ue_mailbox_answer(mailbox, basis, (int)rows);
    free(basis);
}

/* All that a program does between two blocks. */
static void look_inside(void) {
    size_t floats = filter ? ue_filter_path_floats(filter) : ue_canceller_path_floats(canceller);
    float *path = allocate(floats * sizeof *path), *letter = allocate((size_t)setting("span") * sizeof *letter),
          erle_db;
    if (filter) {
        ue_filter_copy_path(filter, path);
    } else {
        ue_canceller_stats(canceller, &(UeStats){0});
        ue_canceller_copy_path(canceller, setting("mic_channels") - 1, setting("ref_channels") - 1, path);
        float *room = allocate(ue_canceller_room_floats(canceller) * sizeof *room);
        ue_canceller_copy_room(canceller, room);
        free(room);
    }
    for (int i = 0; i < UE_MAX_CHANNELS && mailboxes[i]; i++)
        if (ue_mailbox_read(mailboxes[i], letter, &erle_db)) answer(mailboxes[i]);
    free(letter);
    free(path);
}

static void process_block(size_t start, size_t frames) {
    void *mic_block = copy_block(&mic, start, frames), *ref_block = copy_block(&ref, start, frames);
    void *out = allocate(frames * mic.frame_bytes);
    if (filter) {
        ue_filter_process(filter, mic_block, ref_block, out, frames);
    } else {
        int feed = setting("feed");
        if (feed == FEED_PUSHED) require(ue_canceller_push_reference(canceller, ref_block, UE_FLOAT32, frames), "push");
        ue_canceller_process_samples(canceller, mic_block, (UeSampleFormat)setting("mic_format"),
                                     feed == FEED_TOGETHER ? ref_block : NULL, (UeSampleFormat)setting("ref_format"),
                                     out, frames);
    }
    require(fwrite(out, mic.frame_bytes, frames, stdout) == frames, "fwrite");
    free(out);
    free(ref_block);
    free(mic_block);
}

static void process_all(void) {
    bool threaded = setting("feed") == FEED_FROM_THREAD;
    pthread_t pusher;
    if (threaded) require(pthread_create(&pusher, NULL, push_all, NULL) == 0, "pthread_create");
    uint32_t seed = 0;
    for (size_t start = 0, block = 1, frames; start < mic.frames; start += frames, block++) {
        frames = next_block_frames(&seed, start);
        process_block(start, frames);
        if (start / (mic.frames / 8) != (start + frames) / (mic.frames / 8)) look_inside();
        if (block == (size_t)setting("drop_after")) ue_canceller_drop_reference(canceller);
    }
    if (threaded) require(pthread_join(pusher, NULL) == 0, "pthread_join");
}

static UeCanceller *create_canceller(void) {
    Signal weights = load("weights", sizeof(float));
    network = ue_network_create((float *)weights.bytes, weights.frames);
    free(weights.bytes);
    return ue_canceller_create(&(UeConfig){
        .sample_rate = setting("sample_rate"),
        .mic_channels = setting("mic_channels"),
        .ref_channels = setting("ref_channels"),
        .tail_ms = rule_float(&settings, "tail_ms"),
        .max_delay_ms = rule_float(&settings, "max_delay_ms"),
        .suppressor = (UeSuppressorKind)setting("suppressor"),
        .strength = rule_float(&settings, "strength"),
        .network = network,
        .enhancement = {rule_float(&settings, "noise_reduction"), setting("gain_control")},
        .gain_target_dbfs = rule_float(&settings, "gain_target_dbfs"),
        .max_gain_db = rule_float(&settings, "max_gain_db"),
        .rule = rule_is(&rule, "auto") ? NULL : &rule,
    });
}

static void read_settings(int count, char **words) {
    static UeParameter of_rule[MAX_SETTINGS], others[MAX_SETTINGS];
    static const char PREFIX[] = "rule.";
    require(count >= 1 && count <= MAX_SETTINGS, "counting the arguments");
    rule = (UeRuleConfig){.algorithm = words[0], .parameters = of_rule, .mailboxes = mailboxes};
    settings.parameters = others;
    for (int i = 1; i < count; i++) {
        char *equals = strchr(words[i], '=');
        require(equals, words[i]);
        *equals = '\0';
        double value = strtod(equals + 1, NULL);
        if (strncmp(words[i], PREFIX, strlen(PREFIX)) == 0)
            of_rule[rule.parameter_count++] = (UeParameter){words[i] + strlen(PREFIX), value};
        else
            others[settings.parameter_count++] = (UeParameter){words[i], value};
    }
}

int main(int argc, char **argv) {
    read_settings(argc - 1, argv + 1);
    require(ue_cpu_select((UeCpuPath)setting("cpu")), "ue_cpu_select");
    mic = load("mic", (size_t)setting("mic_frame_bytes"));
    ref = load("ref", (size_t)setting("ref_frame_bytes"));
    Signal prototype = load("prototype", sizeof(float));
    rule.prototype = prototype.frames ? (float *)prototype.bytes : NULL;
    for (int i = 0; rule_is(&rule, "pcp") && i < setting("mic_channels"); i++) {
        mailboxes[i] = ue_mailbox_create(setting("span"), setting("components"), setting("sample_rate") / 4);
        answer(mailboxes[i]);
    }
    if (setting("filter_taps"))
        filter = ue_filter_create(&rule, setting("filter_taps"));
    else
        canceller = create_canceller();
    require(filter || canceller, "creation");

    process_all();

    if (filter) ue_filter_destroy(filter);
    if (canceller) ue_canceller_destroy(canceller);
    if (network) ue_network_destroy(network);
    for (int i = 0; i < UE_MAX_CHANNELS && mailboxes[i]; i++) ue_mailbox_destroy(mailboxes[i]);
    free(prototype.bytes);
    free(ref.bytes);
    free(mic.bytes);
    return 0;
}
