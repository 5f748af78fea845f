/* All that the application keeps, which the loop, the commands and the panel share. */
#ifndef STATE_H
#define STATE_H

#include "cue.h"
#include "detector.h"
#include "frame.h"
#include "motion.h"
#include "recorder.h"
#include "schedule.h"
#include "wear.h"

/* The numbers are part of the log. A fault below FAULT_SELF_TEST is an imu_status. */
typedef enum {
    BOOT_POWER = 0,
    BOOT_WATCHDOG = 1,
    BOOT_LOG_ERASED = 2,
    BOOT_NEW_PATIENT = 3
} boot_reason;
enum { FAULT_SELF_TEST = 16 };
typedef enum { BATTERY_GOOD = 0, BATTERY_LOW = 1, BATTERY_TOO_LOW = 2 } battery_state;

typedef struct {
    uint32_t mv; /* 0 if it is unknown */
    battery_state state;
    bool on_usb;
    bool unheard; /* it has got worse since the last signal */
    bool level_logged, loss_logged;
    uint32_t measured_ms, logged_ms, signalled_ms;
    uint32_t lost_ms; /* when it got too low to log */
} battery;

/* A host's clock. It runs on until the next boot. */
typedef struct {
    uint64_t unix_ms;        /* now; 0 until a host has set it */
    uint64_t logged_unix_ms; /* in the latest record */
    bool logged;             /* since the latest boot record */
} calendar;

/* What the choice of clips saw at the last poll. */
typedef struct {
    bool marking, cueing, mark_kept;
    uint32_t marked_ms, stepping_s;
} moments;

/* While a host replays a recording, the detector is the host's and nothing is cued. */
typedef struct {
    bool active;
    bool decided;      /* by the latest request */
    uint32_t from, to; /* the samples of that request */
    uint32_t heard_ms;
} replay;

/* While a host checks the board, the lights and the sound are the host's, nothing is cued, and the
 * buttons are only counted. */
typedef struct {
    bool active;
    unsigned lit;
    uint8_t presses_a, presses_b; /* wrapping */
    uint32_t heard_ms;
} check;

/* A dose is marked by pressing both buttons together, and holding them. */
typedef struct {
    uint32_t a_down_ms;
    uint32_t since_ms; /* both have been down since then; or, once it is marked, both up */
    bool together;     /* B has joined this press of A */
    bool marked;       /* and the hand may still be on the buttons */
} dose;

typedef struct {
    uint32_t now_ms, now_us; /* the same instant, since boot and on the board's clock */
    uint32_t wraps;          /* of now_ms, since the latest boot record */
    boot_reason began_by;
    bool boot_logged;
    uint32_t poll_us; /* when the next poll is due */
    uint32_t played_ms,
        to_edge_ms;              /* when the speaker was last set, and how long until it changes */
    uint32_t read_ms, winked_ms; /* when the buttons were last read, and the last wink began */
    uint32_t b_down_ms;
    uint32_t cued_ms; /* when a cue last sounded */
    bool just_cued;   /* so lately that a press of button B is meant for that cue */
    bool b_counting;  /* button B is down, and may yet make a long press */
    bool marking;
    unsigned buttons, lit;
    unsigned readings_left; /* until the buttons count as at rest */
    imu_status logged_status;
    bool detecting; /* the detector is following the current stream */
    preferences chosen;
    calendar clock;
    battery battery;
    moments moments;
    dose dose;
    schedule schedule;
    wear wear;
    motion motion;
    detector detector;
    cue cue;
    journal log;
    replay replay;
    check check;
    frame_parser parser;
    recorder recorder;
} app;

/* Logs what a reader needs to make sense of the records that follow. */
void state_log_boot(app *self, uint32_t time_ms);
void state_log_settings(app *self, uint32_t time_ms);
/* Starts the periods of wear and of the tally afresh, without logging them. */
void state_start_periods(app *self, uint32_t time_ms);
/* Logs them as far as they have got. */
void state_close_periods(app *self);
/* Begins or ends a mark, if it is not so already. */
void state_mark(app *self, bool marking);
/* Ends the mark that is going on, as one of a dose of medication and not of a freeze. */
void state_mark_dose(app *self);
/* Moves on to the schedule's next block, if that is due. */
void state_follow_schedule(app *self);
/* Returns whether there was something to say, and it was written. */
bool state_log_battery(app *self);
/* Both play the tones. The first returns whether it is recording now. */
bool state_start_recording(app *self);
void state_stop_recording(app *self, recording_ending why);

#endif
