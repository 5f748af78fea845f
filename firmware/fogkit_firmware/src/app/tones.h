/* The pattern of pips by which a video's sound track is lined up with a recording. Its rhythm is
 * part of the log's format: docs/formats/device-log.md has it. */
#ifndef TONES_H
#define TONES_H

#include "journal.h"

typedef struct {
    bool playing;
    uint32_t code; /* two bits for each interval, the first lowest */
    uint32_t started_ms;
} tones;

/* Logs a new pattern, and plays it if that could be done. */
void tones_start(tones *self, journal *log, uint32_t now_ms);
/* Whether a pip sounds now. While it is playing, `wait_ms` gets the time until that changes. */
bool tones_sound(tones *self, uint32_t now_ms, uint32_t *wait_ms);

#endif
