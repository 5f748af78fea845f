/* All that a board needs around the responder, for QEMU's machines. */
#include "fog_responder.h"

#if defined(__riscv)
/* virt: an NS16550. */
#define UART ((volatile uint8_t *)0x10000000)

static int read_byte(void) {
    return UART[5] & 0x01 ? UART[0] : -1;
}

static void write_byte(uint8_t byte) {
    while (!(UART[5] & 0x20)) {
    }
    UART[0] = byte;
}
#elif defined(__ARMEB__)
/* virt: a PL011, read by the byte so that the order does not matter. */
#define UART ((volatile uint8_t *)0x09000000)

static int read_byte(void) {
    return UART[0x18] & 0x10 ? -1 : UART[0];
}

static void write_byte(uint8_t byte) {
    while (UART[0x18] & 0x20) {
    }
    UART[0] = byte;
}
#else
/* mps2: Arm's CMSDK UART. */
#define UART ((volatile uint32_t *)0x40004000)

static int read_byte(void) {
    return UART[1] & 2 ? (int)UART[0] : -1;
}

static void write_byte(uint8_t byte) {
    while (UART[1] & 1) {
    }
    UART[0] = byte;
}
#endif

void run(void) {
    fog_responder responder;
    fog_responder_start(&responder);
#if !defined(__riscv) && !defined(__ARMEB__)
    UART[4] = 16;
    UART[2] = 3;
#endif
    for (;;) {
        fog_responder_poll(&responder, read_byte, write_byte);
        /* Polling without a pause would keep QEMU from serving the port. */
        for (volatile unsigned pause = 0; pause < 2000; pause++) {
        }
    }
}

#if defined(__riscv)
__asm__(".section .start, \"ax\"; li sp, 0x80100000; j run; .text");
#elif defined(__ARMEB__)
__asm__(".section .start, \"ax\"; ldr sp, =0x40400000; b run; .ltorg; .text");
#else
__asm__(".section .start, \"a\"; .word 0x20010000, run; .text");
#endif
