/* The input filter. */
#pragma once
#include "../assembly/m4_pairs.h"

/* Keeps a compiler from spelling a multiplication out in shifts: the M0 multiplies in one cycle. */
static inline int32_t fog_as_factor(int32_t constant) {
#if defined(__GNUC__) && defined(__ARM_ARCH_6M__)
    __asm__ volatile("" : "+l"(constant));
#endif
    return constant;
}

/* One output from four inputs and three earlier outputs, the latest first. */
static inline int32_t fog_lowpass_one(int32_t x0, int32_t x1, int32_t x2, int32_t x3, int32_t y1,
                                      int32_t y2, int32_t y3) {
    int32_t y = fog_as_factor(FOG_LOWPASS_GAIN) * (x0 + x3 + 3 * (x1 + x2)) -
                fog_as_factor(FOG_LOWPASS_A1) * y1 - fog_as_factor(FOG_LOWPASS_A2) * y2 -
                fog_as_factor(FOG_LOWPASS_A3) * y3 + (1 << (FOG_LOWPASS_SHIFT - 1));
#if FOG_DSP
    return fog_lowpass_output(y);
#else
    y >>= FOG_LOWPASS_SHIFT;
    return (uint32_t)(y - INT16_MIN) <= UINT16_MAX ? y : y < 0 ? INT16_MIN : INT16_MAX;
#endif
}

/* Third-order Butterworth low-pass over one block, in place. `memory` holds the last three inputs,
 * then the last three outputs; on the first block it starts at rest. The coefficients' magnitudes
 * add up to less than 2^16, so the sum fits 32 bits for any input. */
static FOG_NOINLINE void fog_lowpass(int16_t *block, int16_t *memory, bool first) {
    if (first) {
        for (unsigned i = 0; i < 6; i++) {
            memory[i] = block[0];
        }
    }
    int32_t x1 = memory[0], x2 = memory[1], x3 = memory[2];
    int32_t y1 = memory[3], y2 = memory[4], y3 = memory[5];
    for (int16_t *at = block; at != block + FOG_STEP; at += 4) {
        const int32_t x0 = at[0], y0 = fog_lowpass_one(x0, x1, x2, x3, y1, y2, y3);
        at[0] = (int16_t)y0;
        x3 = at[1];
        at[1] = (int16_t)(y3 = fog_lowpass_one(x3, x0, x1, x2, y0, y1, y2));
        x2 = at[2];
        at[2] = (int16_t)(y2 = fog_lowpass_one(x2, x3, x0, x1, y3, y0, y1));
        x1 = at[3];
        at[3] = (int16_t)(y1 = fog_lowpass_one(x1, x2, x3, x0, y2, y3, y0));
    }
    memory[0] = (int16_t)x1;
    memory[1] = (int16_t)x2;
    memory[2] = (int16_t)x3;
    memory[3] = (int16_t)y1;
    memory[4] = (int16_t)y2;
    memory[5] = (int16_t)y3;
}
