/* Samples as coded differences. Each axis moves in steps that follow the size of its recent
 * differences, from 4 counts at rest to 64 in a swing, and the number of steps is Rice-coded. */
#ifndef PACKING_H
#define PACKING_H

#include "hal.h"

/* The longest code of one value. */
#define PACKING_MOST_BITS 26

/* One axis after one sample: all that is needed to code the next. */
typedef struct {
    int16_t value;
    uint16_t size; /* a running mean of the differences' sizes */
} packed_axis;

packed_axis packing_first(int16_t value);
/* Moves each of `count` axes as near to its value as it can come in whole steps, and rounds the
 * value to that in place. */
void packing_round(const packed_axis *before, packed_axis *after, int16_t *values, unsigned count);

/* Writes the code at `bit` and moves that on; bits fill each word from its lowest. `after` must
 * come from packing_round on `before`, and the words must be zero from `bit` on. */
void packing_put(uint32_t *words, uint32_t *bit, packed_axis before, packed_axis after);

/* Codes in flash, between two offsets. Bits past the end read as zeros. */
typedef struct {
    uint32_t start, end, bit;
} packed_bits;

packed_axis packing_get(packed_bits *from, packed_axis before);

#endif
