/* Samples into the log, as a recording or as a clip that reaches back in time. */
#ifndef RECORDER_H
#define RECORDER_H

#include "journal.h"
#include "packing.h"
#include "settings.h"

/* The build sets this to 0 for a board that has no RAM to spare. */
#ifndef KEEPS_CLIPS
#define KEEPS_CLIPS 1
#endif

#define CLIP_LEAD_SAMPLES (!KEEPS_CLIPS ? 0 : SETTING_RATE_HZ < 128 ? 16 * SETTING_RATE_HZ : 2048)
#define CLIP_TAIL_SAMPLES (4 * SETTING_RATE_HZ)

/* The numbers are part of the log. */
typedef enum {
    RECORDING_STOPPED = 0,
    RECORDING_OUT_OF_ROOM = 1,
    RECORDING_BATTERY_LOW = 2
} recording_ending;

/* Samples are numbered from the start of their stream. */
typedef struct {
    bool active;      /* a recording runs */
    bool clipping;    /* a clip is being written */
    record_type type; /* of the samples being written */
    uint32_t stream_ms;
    uint32_t count;       /* samples that the stream has given */
    uint32_t next, until; /* the next to be written, and the first past the clip */
    unsigned newest;      /* the latest sample's place in `history`: its number modulo the length */
    unsigned waiting;     /* samples in `words` */
    uint32_t bits;        /* used there */
    uint32_t words[JOURNAL_MAX_WORDS];
    packed_axis history[CLIP_LEAD_SAMPLES + 2][SETTING_AXES];
} recorder;

/* Returns whether it is recording now. */
bool recorder_start(recorder *self, journal *log, uint32_t now_ms, const int8_t *axis_map);
void recorder_stop(recorder *self, journal *log, uint32_t now_ms, recording_ending why);
/* Saves the latest samples and those to come, or makes the clip longer that is being saved. */
void recorder_clip(recorder *self, journal *log, record_type type);

/* Takes every sample of the stream that began at `stream_ms`, and rounds it in place to what the
 * log would hold, so that the model is fed just that. */
void recorder_add(recorder *self, journal *log, uint32_t stream_ms, uint32_t index,
                  int16_t *sample);
/* Writes all that is waiting, and ends any clip. Call it when a stream ends. */
void recorder_flush(recorder *self, journal *log);
/* The same, and no later clip reaches back before this moment. */
void recorder_cut(recorder *self, journal *log);

#endif
