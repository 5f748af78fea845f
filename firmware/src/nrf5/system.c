/* Start-up, time, sleep and the watchdog. Time comes from TIMER0 and not from the RTC, as the
 * micro:bit has no slow crystal. */
#include "port.h"

/* Longer than a debugger takes to write an image: on the nRF52 the watchdog survives its reset. */
#define WATCHDOG_S 5

const hal_board hal_this_board = {BOARD_ID, BOARD_PAGE_BYTES, BOARD_FLASH_BYTES - BOARD_LOG_START};

bool hal_start(void) {
    const uint32_t reasons = POWER_RESETREAS;
    POWER_RESETREAS = reasons;
    WDT_CRV = WATCHDOG_S * 32768;
    WDT_TASKS_START = 1;
    hal_feed_watchdog();

    TIMER0_BITMODE = TIMER0_BITMODE__BITMODE__32BIT;
    TIMER0_PRESCALER = 4; /* 16 MHz / 2^4 */
    TIMER0_INTENSET = TIMER0_INTENSET__COMPARE1__SET;
    TIMER0_TASKS_START = 1;
    /* Without the crystal, time and the baud rate can be per cents off. */
    CLOCK_TASKS_HFCLKSTART = 1;
    await_event(&CLOCK_EVENTS_HFCLKSTARTED, 5000);
#if BOARD_NRF52
    NVMC_ICACHECNF = 1;
    ARM_DEMCR |= UINT32_C(1) << 24; /* TRCENA */
    ARM_DWT_CTRL |= 1;              /* CYCCNTENA */
#endif
    panel_start();
    serial_start();
    ARM_NVIC_ISER = 1u << UART0_IRQ | 1u << TIMER0_IRQ;
    return reasons & POWER_RESETREAS__DOG__DETECTED;
}

void hal_feed_watchdog(void) {
    WDT_RR0 = WDT_RR0__RR__RELOAD;
}

uint32_t hal_device_id(unsigned half) {
    return half ? FICR_DEVICEID1 : FICR_DEVICEID0;
}

uint32_t hal_micros(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

uint32_t hal_cycles(void) {
#if BOARD_NRF52
    return ARM_DWT_CYCCNT;
#else
    return 0;
#endif
}

void hal_sleep_until(uint32_t micros) {
    /* Masked, an interrupt still ends the sleep, and none can slip in between the check and it. */
    __asm__ volatile("cpsid i" ::: "memory");
    TIMER0_CC1 = micros;
    if (!serial_has_byte() && (int32_t)(micros - hal_micros()) > 2) {
        __asm__ volatile("wfi" ::: "memory");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}

void timer0_interrupt(void) {
    TIMER0_EVENTS_COMPARE1 = 0;
    (void)TIMER0_EVENTS_COMPARE1; /* The write must land before the handler returns. */
}

/* Falls silent and leaves the restart to the watchdog, so that the log shows it. */
void fault_interrupt(void) {
    hal_sound(false);
    hal_motor(false);
    hal_lights(HAL_LIGHT_RIGHT);
    for (;;) {
    }
}

bool await_event(volatile uint32_t *event, uint32_t timeout_us) {
    if (!*event) {
        const uint32_t start = hal_micros();
        while (!*event) {
            if (hal_micros() - start > timeout_us && !*event) {
                return false;
            }
        }
    }
    *event = 0;
    return true;
}

void delay_us(uint32_t micros) {
    const uint32_t start = hal_micros();
    while (hal_micros() - start <= micros) {
    }
}
