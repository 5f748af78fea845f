/* The innermost step of kernels/sliding_dft.h on the Cortex-M0 and M0+. */
#pragma once
#include "../kernels/constants.h"

#if FOG_M0 && !defined(__clang__) && !defined(__OPTIMIZE_SIZE__)
/* One sample times its whole twiddle and its sine. Returns the next offset. Left to itself, gcc
 * spends as long again on moves between the few registers; at -Os it withholds the high ones. */
static inline ptrdiff_t fog_turn_one(uint32_t *wholes, uint32_t *sines, uint32_t sample,
                                     const int16_t *end, ptrdiff_t offset, ptrdiff_t stride,
                                     ptrdiff_t period) {
    uint32_t twiddle, sine;
    __asm__(".syntax unified\n\t"
            "ldrsh %[twiddle], [%[end], %[offset]]\n\t"
            "asrs %[sine], %[twiddle], #8\n\t"
            "muls %[twiddle], %[sample], %[twiddle]\n\t"
            "muls %[sine], %[sample], %[sine]\n\t"
            "add %[wholes], %[twiddle]\n\t"
            "add %[sines], %[sine]\n\t"
            "adds %[offset], %[offset], %[stride]\n\t"
            "bmi 1f\n\t"
            "add %[offset], %[back]\n1:"
            : [twiddle] "=&l"(twiddle), [sine] "=&l"(sine), [offset] "+&l"(offset),
              [wholes] "+&h"(*wholes), [sines] "+&h"(*sines)
            : [sample] "l"(sample), [end] "l"(end), [stride] "l"(stride), [back] "r"(-period)
            : "cc");
    return offset;
}
#endif
