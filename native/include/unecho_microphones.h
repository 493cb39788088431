/* Live audio from several microphones. The engine takes only one, so these go to their reader as they are, beside
 * what the loudspeaker played at that moment, and the reader cancels. */
#pragma once

#include "unecho_live.h"

typedef struct UeArray UeArray;

UeArray *ue_array_create(int sample_rate, int mic_channels, int speaker_channels);
void ue_array_destroy(UeArray *array);
/* Frames of all microphones and then the loudspeaker's channels. It holds UE_TAP_CAPACITY_S. */
UeRing *ue_array_frames(UeArray *array);
/* Before each stream starts. `port` is the room's, of an engine with as many loudspeaker channels. */
void ue_array_set_port(UeArray *array, UePort *port);
/* A PaStreamCallback for a duplex stream, in place of ue_room_callback. `user_data` is the array. */
int ue_array_callback(const void *input, void *output, unsigned long frames, const void *time, unsigned long flags,
                      void *user_data);
