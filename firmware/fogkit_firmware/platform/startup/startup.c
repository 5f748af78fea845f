/* The vector table, and what runs before main. */
#include <stddef.h>
#include <stdint.h>

extern uint32_t link_stack_top[], link_data_source[], link_data[], link_data_end[], link_bss[],
    link_bss_end[];

int main(void);
void reset_handler(void);
void *memcpy(void *to, const void *from, size_t count);
void *memset(void *to, int value, size_t count);

static void halt(void) {
    for (;;) {
    }
}

void fault_interrupt(void) __attribute__((weak, alias("halt")));
void uart0_interrupt(void) __attribute__((weak, alias("halt")));
void twi0_interrupt(void) __attribute__((weak, alias("halt")));
void gpiote_interrupt(void) __attribute__((weak, alias("halt")));
void timer0_interrupt(void) __attribute__((weak, alias("halt")));
void rtc0_interrupt(void) __attribute__((weak, alias("halt")));

/* It ends with the last interrupt that is ever enabled. The M4's MemManage, BusFault and UsageFault
 * are never enabled, but a v2's programmer takes an image without their vectors for a v1's, and
 * refuses it. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;                 /* cppcheck-suppress unusedStructMember */
    void (*handlers[16 + 11])(void); /* cppcheck-suppress unusedStructMember */
} vectors = {link_stack_top,
             {[0] = reset_handler,
              [1] = fault_interrupt,
              [2] = fault_interrupt,
              [3] = fault_interrupt,
              [4] = fault_interrupt,
              [5] = fault_interrupt,
              [15 + 2] = uart0_interrupt,
              [15 + 3] = twi0_interrupt,
              [15 + 6] = gpiote_interrupt,
              [15 + 8] = timer0_interrupt,
              [15 + 11] = rtc0_interrupt}};

void reset_handler(void) {
    memcpy(link_data, link_data_source, (uintptr_t)link_data_end - (uintptr_t)link_data);
    memset(link_bss, 0, (uintptr_t)link_bss_end - (uintptr_t)link_bss);
    main();
    halt();
}
