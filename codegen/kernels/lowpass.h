/* The input filter. */
#pragma once
#include "constants.h"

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
    for (unsigned i = 0; i < FOG_STEP; i++) {
        const int32_t x = block[i];
        int32_t y = (FOG_LOWPASS_GAIN * (x + x3 + 3 * (x1 + x2)) - FOG_LOWPASS_A1 * y1 -
                     FOG_LOWPASS_A2 * y2 - FOG_LOWPASS_A3 * y3 + (1 << (FOG_LOWPASS_SHIFT - 1))) >>
                    FOG_LOWPASS_SHIFT;
        if ((uint32_t)(y - INT16_MIN) > UINT16_MAX) {
            y = y < 0 ? INT16_MIN : INT16_MAX;
        }
        block[i] = (int16_t)y;
        x3 = x2;
        x2 = x1;
        x1 = x;
        y3 = y2;
        y2 = y1;
        y1 = y;
    }
    memory[0] = (int16_t)x1;
    memory[1] = (int16_t)x2;
    memory[2] = (int16_t)x3;
    memory[3] = (int16_t)y1;
    memory[4] = (int16_t)y2;
    memory[5] = (int16_t)y3;
}
