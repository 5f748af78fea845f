/* When each level of sensitivity cues; the metronome, which follows the level in force; and the
 * speaker, which the signals and a recording's tones may use between cues. */
#ifndef CUE_H
#define CUE_H

#include "fog_sensor.h"
#include "preferences.h"
#include "tally.h"
#include "tones.h"

/* The numbers are part of the log. */
typedef enum { CUE_OVER = 0, CUE_SILENCED = 1, CUE_TOO_LONG = 2, CUE_INTERRUPTED = 3 } cue_ending;

typedef enum { SIGNAL_BATTERY, SIGNAL_DOSE } cue_signal_kind;

typedef struct {
    fog_cue levels[LEVELS];
    tally tally;        /* which also holds the levels that cue now, as a set */
    unsigned in_force;  /* the place in `levels` of the cue that is logged */
    bool active;        /* that level cues */
    bool audible;       /* and the sensor is not silent */
    bool withheld;      /* the schedule is in a silent block */
    bool in_episode;    /* the model still calls for the latest logged cue, sounding or not */
    bool let_go_logged; /* since that cue began */
    bool demonstrating; /* sounding for a host, which is no cue and is not logged */
    bool signalling;
    cue_signal_kind signal;
    tones tones;
    bool tones_owed; /* a recording's first have yet to be played whole */
    bool beeping, buzzing;
    cue_ending ending; /* of the latest cue */
    uint32_t signalled_ms;
} cue;

/* Follows a decision of the model. Stop the cue before `chosen` gets another level or silence. */
void cue_follow(cue *self, journal *log, const preferences *chosen, uint32_t now_ms,
                unsigned wanted);
/* Ends the cue of every level that has one. */
void cue_stop(cue *self, journal *log, uint32_t now_ms, cue_ending why);
/* Starts five quick pips for the battery, or two long tones for a dose. A cue cuts them short. */
void cue_signal(cue *self, uint32_t now_ms, cue_signal_kind kind);
/* Plays the tones for a recording's end, unless the sensor is silent or a cue sounds. */
void cue_closing_tones(cue *self, journal *log, const preferences *chosen, uint32_t now_ms);
/* Sets the speaker for tones that are playing, from within work that holds up the loop. */
void cue_keep_tones(cue *self, uint32_t now_ms);
/* Sets the speaker and the motor. Returns the milliseconds until they next change by themselves. */
uint32_t cue_play(cue *self, journal *log, const preferences *chosen, uint32_t now_ms);

#endif
