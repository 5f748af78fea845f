/* Zeros, without the C library. */
#pragma once
#include "constants.h"

static inline void fog_clear(void *memory, size_t size) {
    unsigned char *const bytes = (unsigned char *)memory;
    for (size_t i = 0; i < size; i++) {
        bytes[i] = 0;
    }
}
