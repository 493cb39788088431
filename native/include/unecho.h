/* The echo canceller. The headers in this folder are also the cffi declarations.
 *
 * Only the functions named create allocate; none locks or makes a system call.
 * An object belongs to one thread at a time, except where a function says otherwise. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UE_MIN_SAMPLE_RATE 8000
#define UE_MAX_SAMPLE_RATE 192000
#define UE_MAX_CHANNELS 8
#define UE_MIN_TAIL_MS 16
#define UE_MAX_TAIL_MS 1000
#define UE_MAX_DELAY_MS 10000
#define UE_MAX_REFERENCE_LEAD_S 30
#define UE_MAX_ARRIVALS 4
#define UE_MAX_LEAD_TAPS 4
#define UE_GROUP_BANDS 16
/* Floats run from -1 to 1. A finite sample beyond this is taken for a wrong scale, not for a loud sound. */
#define UE_MAX_FLOAT_PEAK 64

typedef enum { UE_CPU_PORTABLE, UE_CPU_NEON, UE_CPU_SSE2, UE_CPU_AVX2, UE_CPU_AVX512 } UeCpuPath;

bool ue_cpu_supports(UeCpuPath path);
/* Objects created from now on use this path; at first it is the fastest one. False if the CPU lacks it. */
bool ue_cpu_select(UeCpuPath path);
UeCpuPath ue_cpu_selected(void);

typedef enum { UE_INT16, UE_INT32, UE_FLOAT32, UE_FLOAT64 } UeSampleFormat;
typedef enum { UE_SUPPRESSOR_OFF, UE_SUPPRESSOR_CLASSIC, UE_SUPPRESSOR_NEURAL } UeSuppressorKind;
typedef enum {
    UE_PROBLEM_NONE,
    UE_PROBLEM_NO_REFERENCE,
    UE_PROBLEM_SILENT_MICROPHONE,
    UE_PROBLEM_CLIPPING,
    UE_PROBLEM_NO_ECHO,
    UE_PROBLEM_REFERENCE_FOLLOWS,
    UE_PROBLEM_PROCESSED_MICROPHONE,
    UE_PROBLEM_NOT_CANCELLED
} UeProblem;

/* state/echo_state.c has the table that leads from one to another. */
typedef enum { UE_SEARCHING, UE_CONVERGING, UE_CONVERGED, UE_LOST, UE_ABSENT, UE_ECHO_PHASES } UeEchoPhase;
typedef enum {
    UE_EVENT_NONE,
    UE_EVENT_FOUND,      /* the search has an echo at a new delay */
    UE_EVENT_ARRIVAL,    /* another loudspeaker is heard */
    UE_EVENT_MATCHED,    /* the estimate has matched the microphone for a while */
    UE_EVENT_MISMATCHED, /* it has failed to */
    UE_EVENT_UNANSWERED, /* the reference has sounded for seconds, and no echo has come */
    UE_EVENT_ANSWERED,   /* the search hears one again */
    UE_EVENT_ONSET,      /* the microphone has lacked an echo, and a sound begins that is taken for one */
    UE_EVENT_RETURNED,   /* the checkpoint fits again */
    UE_EVENT_JUMPED,     /* it fits at another delay */
    UE_EVENT_RECOGNISED, /* one from a file, or from before the taps were shifted, fits */
    UE_EVENT_REJECTED,   /* that one cancels too little */
    UE_EVENT_TONE_ENDED, /* what the filter has learned from it is of no use */
    UE_EVENT_LEAK,       /* the output follows the reference */
    UE_EVENTS
} UeEchoEvent;

typedef struct UeCanceller UeCanceller;
typedef struct UeNetwork UeNetwork;
typedef struct UeRuleConfig UeRuleConfig;

/* Both need the neural suppressor. */
typedef struct {
    float noise_reduction; /* from 0 to 1 */
    bool gain_control;
} UeEnhancement;

typedef struct {
    int sample_rate;
    int mic_channels;
    int ref_channels;
    float tail_ms;
    float max_delay_ms;
    UeSuppressorKind suppressor;
    float strength;           /* 0 spares the voice most, 1 removes most echo */
    const UeNetwork *network; /* for the neural suppressor; it has to outlive the canceller */
    const UeRuleConfig *rule; /* one of the papers' rules, or NULL for `auto` */
    UeEnhancement enhancement;
    float gain_target_dbfs; /* the level of speech that gain control aims at */
    float max_gain_db;      /* how far it may lift */
} UeConfig;

/* The two make a sentence: "tail_ms" "is out of range". Both are NULL if nothing is wrong. */
typedef struct {
    const char *name; /* may point into the configuration */
    const char *cause;
} UeConfigError;

typedef struct {
    float erle_db;
    float linear_erle_db;
    float delay_ms;
    float drift_ppm;
    float mic_dbfs;
    float ref_dbfs;
    float out_dbfs;
    float near_speech;
    bool double_talk;
    bool converged;
    UeProblem problem;
    UeEchoPhase phase;
    uint8_t event_counts[UE_EVENTS]; /* they wrap around: what has changed between two readings has happened */
} UeStats;

/* How to read a copy of the learned echo path. */
typedef struct {
    int bands;           /* 0: `taps` real samples. Otherwise `bands` x `taps` complex values, a band a row */
    int taps;            /* subband taps are `bands` samples apart */
    double delay_frames; /* from the reference to the first tap; below zero for taps that look ahead */
} UePathLayout;

/* The taps of the echo's direct sounds, one for each loudspeaker that has a delay of its own, earliest first. */
typedef struct {
    int taps[UE_MAX_ARRIVALS];
    int count;
    int strongest_tap;
} UeArrivals;

/* How to read a copy of `auto`'s checkpoints: `[mic][ref][group][tap][real, imaginary][band]`. */
typedef struct {
    int mic_channels, ref_channels;
    int groups; /* of UE_GROUP_BANDS bands each */
    int taps;
    UeArrivals arrivals[UE_MAX_CHANNELS]; /* by microphone; none for one that knows no room */
    bool high_passed[UE_MAX_CHANNELS];    /* that microphone's path includes its high-pass */
} UeRoomLayout;

/* NULL if `count` is not the weight count, or if memory runs out. Any number of cancellers can share a network. */
UeNetwork *ue_network_create(const float *weights, size_t count);
size_t ue_network_weight_count(void);
void ue_network_destroy(UeNetwork *network);

/* The first thing that is wrong with `config`. */
UeConfigError ue_canceller_check(const UeConfig *config);
/* NULL if the check finds an error, and otherwise only if memory runs out. */
UeCanceller *ue_canceller_create(const UeConfig *config);
void ue_canceller_destroy(UeCanceller *canceller);
int ue_canceller_latency_frames(const UeCanceller *canceller);
/* Any thread may call this at any time. */
void ue_canceller_enhance(UeCanceller *canceller, UeEnhancement enhancement);

/* False if a finite float is beyond UE_MAX_FLOAT_PEAK, or if there is no such format. */
bool ue_samples_are_in_scale(const void *samples, UeSampleFormat format, size_t count);

/* Channels are interleaved, and `out` may be `mic`. With `ref` NULL the pushed reference is used. */
void ue_canceller_process(UeCanceller *canceller, const float *mic, const float *ref, float *out, size_t frames);
/* The same for any format; `out` has `mic`'s, and may be `mic`. False, with nothing done, if a signal is out of
 * scale. */
bool ue_canceller_process_samples(UeCanceller *canceller, const void *mic, UeSampleFormat mic_format, const void *ref,
                                  UeSampleFormat ref_format, void *out, size_t frames);

/* One other thread may call this while `process` runs without `ref`. False, with nothing queued, if full. */
bool ue_canceller_push_reference(UeCanceller *canceller, const void *ref, UeSampleFormat format, size_t frames);
/* This belongs to the thread that calls `process`. */
void ue_canceller_drop_reference(UeCanceller *canceller);

/* These are plain copies, cheap enough for the audio thread. */
void ue_canceller_stats(const UeCanceller *canceller, UeStats *stats);
/* The most that a copy can take. How much it does take grows and shrinks with the room. */
size_t ue_canceller_path_floats(const UeCanceller *canceller);
UePathLayout ue_canceller_copy_path(const UeCanceller *canceller, int mic_channel, int ref_channel, float *path);
size_t ue_canceller_room_floats(const UeCanceller *canceller);
UeRoomLayout ue_canceller_copy_room(const UeCanceller *canceller, float *weights);

/* Before the first frame: a room to try, at any delay and volume. It may have other groups and taps. False,
 * with nothing done, if it has other channels or its arrivals are out of order. */
bool ue_canceller_load_room(UeCanceller *canceller, const UeRoomLayout *layout, const float *weights);
