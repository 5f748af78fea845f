/* Start-up, the sleep between turns of the loop, and a fault. */
#include "port.h"

extern const char link_log_bytes[]; /* The linker gives the number as an address. */
const hal_board hal_this_board = {BOARD_ID, BOARD_PAGE_BYTES, (uint32_t)link_log_bytes};
__attribute__((section(".noinit"))) uint32_t hal_kept[HAL_KEPT_WORDS];

#if BOARD_NRF52
/* Later nRF52833s lock their debug port at every reset, unless both the UICR and the firmware open
 * it. The board's programmer and its reset button need that port, and each upload to the drive
 * erases the UICR. On earlier revisions, the same word in the UICR would lock the port. */
static void open_debug_port(void) {
    enum { NRF52833 = 0x0D, FIRST_LOCKING_REVISION = 2, OPEN = 0x5A };
    if (UNLISTED_FICR_CHIP != NRF52833 || UNLISTED_FICR_REVISION < FIRST_LOCKING_REVISION) {
        return;
    }
    if (UICR_APPROTECT == UINT32_MAX) {
        flash_write(&UICR_APPROTECT, OPEN);
        if (UICR_APPROTECT == OPEN) {
            ARM_AIRCR = ARM_AIRCR_RESET; /* The chip reads the UICR only at a reset. */
            for (;;) {
            }
        }
    }
    UNLISTED_APPROTECT_DISABLE = UICR_APPROTECT;
}
#endif

/* Without the crystal, time and the baud rate can be per cents off. */
static void start_clock(void) {
    timer_start();
#if BOARD_NRF52
    delay_us(1000);
    timer_tend(hal_micros(), true);
#else
    await_event(&CLOCK_EVENTS_HFCLKSTARTED, 5000);
#endif
}

bool hal_start(void) {
#if BOARD_NRF52
    /* Or the DMA and the CPU meeting in RAM can add 0.35 mA to every sleep (erratum 246). */
    UNLISTED_ERRATUM_246 = 2;
    open_debug_port();
    NVMC_ICACHECNF = 1;
    ARM_DEMCR |= UINT32_C(1) << 24; /* TRCENA */
    ARM_DWT_CTRL |= 1;              /* CYCCNTENA */
#endif
    watchdog_start();
    start_clock();
    pins_start();
    serial_start();
    supply_set_up();
    power_start();
    return reset_by_crash();
}

#if BOARD_NRF52
static bool is_called_for(void) {
    return serial_has_byte() || buttons_woke();
}

void hal_sleep_until(uint32_t micros) {
    buttons_listen();
    sleep_until(power_tend(micros), is_called_for);
}
#else
/* The nRF51 does not latch a press, so the loop has to look. */
void hal_sleep_until(uint32_t micros) {
    enum { LONGEST_SLEEP_US = 25000 };
    const uint32_t latest = hal_micros() + LONGEST_SLEEP_US;
    sleep_until(power_tend((int32_t)(micros - latest) < 0 ? micros : latest), serial_has_byte);
}
#endif

uint32_t hal_device_id(unsigned half) {
    return half ? FICR_DEVICEID1 : FICR_DEVICEID0;
}

uint32_t hal_cycles(void) {
#if BOARD_NRF52
    return ARM_DWT_CYCCNT;
#else
    return 0;
#endif
}

/* Falls silent and leaves the restart to the watchdog, so that the log shows it. */
void fault_interrupt(void) {
    hal_sound(false);
    hal_motor(false);
    hal_lights(HAL_LIGHT_RIGHT);
    for (;;) {
    }
}
