/* Runs a program on simavr's ATmega2560, with its first serial port on the standard streams. */
#include <poll.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static void sent(avr_irq_t *irq, uint32_t value, void *unused) {
    const uint8_t byte = (uint8_t)value;
    (void)irq, (void)unused;
    if (write(STDOUT_FILENO, &byte, 1) != 1) {
        _exit(1);
    }
}

int main(int count, char **arguments) {
    static elf_firmware_t program;
    avr_t *avr = avr_make_mcu_by_name("atmega2560");
    if (count != 2 || elf_read_firmware(arguments[1], &program) != 0) {
        return 1;
    }
    uint32_t no_console = 0;
    program.frequency = 16000000;
    avr_init(avr);
    avr_load_firmware(avr, &program);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
    avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
    avr_irq_register_notify(uart + UART_IRQ_OUTPUT, sent, NULL);
    for (;;) {
        /* A byte takes 1,400 cycles at 115200 baud. */
        for (const avr_cycle_count_t end = avr->cycle + 1600; avr->cycle < end;) {
            if (avr_run(avr) >= cpu_Done) {
                return 1;
            }
        }
        struct pollfd input = {STDIN_FILENO, POLLIN, 0};
        uint8_t byte;
        if (poll(&input, 1, 0) == 1 && read(STDIN_FILENO, &byte, 1) == 1) {
            avr_raise_irq(uart + UART_IRQ_INPUT, byte);
        }
    }
}
