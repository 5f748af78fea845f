/* The sensor's application, for any board that provides hal.h. */
#ifndef APP_H
#define APP_H

#include "cue.h"
#include "detector.h"
#include "frame.h"
#include "motion.h"
#include "recorder.h"

/* The numbers are part of the log. A fault below FAULT_SELF_TEST is an imu_status. */
typedef enum { BOOT_POWER = 0, BOOT_WATCHDOG = 1, BOOT_LOG_ERASED = 2 } boot_reason;
enum { FAULT_SELF_TEST = 16 };

/* While a host replays a recording, the detector is the host's and nothing is cued. */
typedef struct {
    bool active;
    bool decided;      /* by the latest request */
    uint32_t from, to; /* the samples of that request */
    uint32_t heard_ms;
} replay;

typedef struct {
    uint32_t now_ms, now_us; /* the same instant, since boot and on the board's clock */
    uint32_t polled_ms;
    uint32_t b_down_ms;
    bool b_counting; /* button B is down, and has not yet made a long press */
    unsigned buttons;
    imu_status logged_status;
    bool detecting; /* the detector is following the current stream */
    motion motion;
    detector detector;
    cue cue;
    recorder recorder;
    journal log;
    replay replay;
    frame_parser parser;
} app;

/* `self` must be all zeros. */
void app_start(app *self);
/* Does what is due, and returns the hal_micros() at which to call again at the latest. */
uint32_t app_work(app *self);

/* Logs what a reader needs to make sense of the records that follow. */
void app_log_boot(app *self, boot_reason reason);

/* commands.c: answers at most one request. */
void app_serve(app *self);
/* panel.c: reads the buttons and sets the lights. */
void app_panel(app *self);

#endif
