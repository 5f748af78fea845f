/* Zeros, without the C library. */
#pragma once
#include "constants.h"

static inline void fog_clear(void *memory, size_t size) {
    for (size_t i = 0; i < size; i++) {
        ((unsigned char *)memory)[i] = 0;
    }
}
