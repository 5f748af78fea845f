/* Time on the v2, from the RTC. The board has no slow crystal, so the RTC counts the RC oscillator,
 * which is per cents off until it is calibrated against the fast crystal, and then 500 ppm. */
#include "port.h"

#if BOARD_NRF52

#define COUNTER_MASK UINT32_C(0xFFFFFF)
/* A compare value under two ticks ahead may never match, and one more may pass as it is set. */
#define FEWEST_TICKS 3
#define LONGEST_SLEEP_US 4000000
/* Nordic asks for 8 s at a steady temperature, and 4 s while it changes. */
#define CALIBRATE_EVERY_US 4000000
/* How long the crystal takes to start, and a calibration to end. Either is looked at again after
 * that. */
enum { CRYSTAL_START_US = 1000, CALIBRATION_US = 18000 };

static uint64_t ticks;
static uint32_t calibrated_us;
static bool calibrating, crystal_on;

static void run_crystal(bool on) {
    if (on && !crystal_on) {
        CLOCK_EVENTS_HFCLKSTARTED = 0;
        CLOCK_TASKS_HFCLKSTART = 1;
    } else if (!on && crystal_on) {
        CLOCK_TASKS_HFCLKSTOP = 1;
    }
    crystal_on = on;
}

void timer_start(void) {
    CLOCK_LFCLKSRC = CLOCK_LFCLKSRC__SRC__RC;
    CLOCK_EVENTS_LFCLKSTARTED = 0;
    CLOCK_TASKS_LFCLKSTART = 1;
    while (!CLOCK_EVENTS_LFCLKSTARTED) {
    }
    RTC0_TASKS_STOP = 0; /* Erratum 20: only now do its registers read true. */
    RTC0_INTENSET = RTC0_INTENSET__COMPARE0__SET;
    RTC0_TASKS_START = 1;
    ARM_NVIC_ISER = 1u << RTC0_IRQ;
    run_crystal(true);
    calibrated_us = hal_micros() - CALIBRATE_EVERY_US;
}

uint32_t timer_tend(uint32_t now_us, bool crystal_wanted) {
    calibrating = calibrating && !CLOCK_EVENTS_DONE;
    const bool due = !calibrating && now_us - calibrated_us >= CALIBRATE_EVERY_US;
    run_crystal(crystal_wanted || calibrating || due);
    if (due && CLOCK_EVENTS_HFCLKSTARTED) {
        CLOCK_EVENTS_DONE = 0; /* A reset may not have cleared it (erratum 36). */
        CLOCK_TASKS_CAL = 1;
        calibrating = true;
        calibrated_us = now_us;
    }
    return crystal_wanted || !crystal_on ? LONGEST_SLEEP_US
           : calibrating                 ? CALIBRATION_US
                                         : CRYSTAL_START_US;
}

/* The counter wraps after 512 s, long after the watchdog would have ended a loop that never asks.
 */
uint32_t hal_micros(void) {
    ticks += (RTC0_COUNTER - (uint32_t)ticks) & COUNTER_MASK;
    return (uint32_t)(ticks * 15625 >> 9); /* A tick is 15625 / 512 us. */
}

bool timer_set_alarm(uint32_t micros) {
    const int32_t left_us = (int32_t)(micros - hal_micros());
    if (left_us <= 0) {
        return false;
    }
    const uint32_t sleep_us = left_us < LONGEST_SLEEP_US ? (uint32_t)left_us : LONGEST_SLEEP_US;
    const uint32_t ahead = sleep_us * 512 / 15625 + 1;
    RTC0_CC0 = ((uint32_t)ticks + (ahead < FEWEST_TICKS ? FEWEST_TICKS : ahead)) & COUNTER_MASK;
    return true;
}

void rtc0_interrupt(void) {
    RTC0_EVENTS_COMPARE0 = 0;
    (void)RTC0_EVENTS_COMPARE0; /* The write must land before the handler returns. */
}

#endif
