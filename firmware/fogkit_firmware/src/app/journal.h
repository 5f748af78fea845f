/* The log in flash: records, appended until it is full. docs/formats/device-log.md has the format.
 */
#ifndef JOURNAL_H
#define JOURNAL_H

#include "hal.h"

#define JOURNAL_VERSION 2
#define JOURNAL_MAX_WORDS 124
/* The two pages after the log hold the settings, and then begin with this: "FOS" and a version. */
#define JOURNAL_SETTINGS_MAGIC UINT32_C(0x02534F46)
/* The first word of a RECORD_LEVELS, and each of its marks, has a time in ms below a set of levels.
 */
#define JOURNAL_LEVELS_AT 23
#define JOURNAL_LEVELS_TIME_MASK ((UINT32_C(1) << JOURNAL_LEVELS_AT) - 1)

typedef enum {
    RECORD_BOOT = 1,
    RECORD_FAULT = 2,
    RECORD_DOWNLOADED = 3,
    RECORD_FULL = 4,
    RECORD_RECORDING_START = 5,
    RECORD_RECORDING_END = 6,
    RECORD_CHECK = 7,
    RECORD_CLOCK = 8,
    RECORD_SETTINGS = 9,
    RECORD_BATTERY = 10,
    RECORD_OFF = 11,
    RECORD_NO_ROOM = 12,
    RECORD_WEAR = 13,
    RECORD_LEVELS = 14,
    RECORD_TONES = 15,
    /* From here to the clips, records are the patient's data. */
    RECORD_PLAIN_SAMPLES = 16, /* in logs of version 1 */
    RECORD_CUE_START = 17,
    RECORD_CUE_END = 18,
    RECORD_MARK_START = 19,
    RECORD_MARK_END = 20,
    /* These are packed samples: a recording's, then clips', the weightiest last. */
    RECORD_SAMPLES = 21,
    RECORD_MOVEMENT_CLIP = 22,
    RECORD_CUE_CLIP = 23,
    RECORD_SILENCED_CLIP = 24,
    RECORD_MARK_CLIP = 25,
    RECORD_BLOCK = 26
} record_type;

/* Offsets are bytes into the log's region. */
typedef struct {
    uint32_t end;           /* where the next record goes */
    uint32_t data_end;      /* past the last record of the patient's data */
    uint32_t clips_end;     /* past the last record of a clip */
    uint32_t downloaded;    /* how far a host has saved the log */
    uint32_t erased_to;     /* pages from `end` up to here are known to be erased */
    uint32_t wipe_from;     /* pages from here on no longer hold an earlier log */
    uint32_t latest_ms;     /* of the latest event */
    uint32_t worn_s;        /* in this log's periods with movement */
    uint32_t clip_bytes[4]; /* from RECORD_MOVEMENT_CLIP on */
    uint32_t scheduled_s;   /* how far a schedule has got, by its last block and the wear since */
    bool scheduled;
    bool timed; /* this page has an event of this boot with its whole time */
    bool full;
    bool no_room_noted;
    bool dated;         /* a host has set the clock */
    bool was_recording; /* its last recording has no end */
    bool locked;        /* by whoever watches the supply: nothing is written or erased */
} journal;

/* A record as it is read back. A cue's or a mark's may be a single word. */
typedef struct {
    uint32_t offset, size;
    uint32_t type;
    uint32_t time_ms; /* of a single word, right only if its page was read from the start */
    uint32_t value;   /* the first word of the payload */
} journal_record;

uint32_t journal_capacity(void);
/* The part of that which samples leave to events. */
uint32_t journal_event_reserve(void);

/* Finds the end of the log that is there. Anything else in the region counts as an empty log. */
void journal_mount(journal *self);
/* Moves on to the first sound record after this one, if there is one. Start with a size of 0, at a
 * page's start or at a record's end. */
bool journal_next(const journal *self, journal_record *record);
/* Word `i` of a long record with `count` words of payload, from 0 to its CRC at `count` + 2. Ask
 * for them in order, with `crc` at CRC32_START. */
uint32_t journal_long_word(uint32_t type, uint32_t time_ms, const uint32_t *words, unsigned count,
                           unsigned i, uint32_t *crc);

bool journal_can_write(const journal *self);
/* Returns false if flash cannot be written now, or if the log is full; it then ends in a record
 * that says so. */
bool journal_append(journal *self, record_type type, uint32_t time_ms, const uint32_t *words,
                    unsigned count);
bool journal_note(journal *self, record_type type, uint32_t time_ms, uint32_t value);
/* The most words of payload that a record should have, to leave no gap at the end of a page. */
unsigned journal_fitting_words(const journal *self);

/* The bytes that samples may still take. */
uint32_t journal_sample_room(const journal *self);
bool journal_has_unsaved(const journal *self);
void journal_mark_downloaded(journal *self, uint32_t time_ms, uint32_t up_to);

/* Empties the log with one write. journal_tidy then wipes its pages. */
void journal_clear(journal *self);
bool journal_is_wiping(const journal *self);

/* Erases at most one page: the next one to be written, or one of a cleared log. Call it just after
 * draining the sensor, and appending never has to stall. */
void journal_tidy(journal *self);

#endif
