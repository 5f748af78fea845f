#include "packing.h"

enum { FINEST_SHIFT = 2, COARSEST_SHIFT = 6, ESCAPE_ONES = 10, ESCAPED_BITS = 16 };
/* Half a step beyond this still fits 16 bits, and so does a difference's size. */
enum { LARGEST = 32700 };

/* The step is the largest power of two up to half of the recent differences. */
static inline __attribute__((always_inline)) unsigned step_shift(packed_axis before) {
    unsigned shift = FINEST_SHIFT;
    while (shift < COARSEST_SHIFT && before.size >= 4u << shift) {
        shift++;
    }
    return shift;
}

/* The bits that the Rice code stores as they are: at most 10. */
static unsigned plain_bits(packed_axis before) {
    unsigned bits = 0;
    for (unsigned steps = before.size >> step_shift(before); steps; steps >>= 1) {
        bits++;
    }
    return bits;
}

static uint16_t next_size(packed_axis before, int32_t size) {
    return (uint16_t)((3 * before.size + size) >> 2);
}

static int32_t limited(int32_t value) {
    return (uint32_t)(value + LARGEST) <= 2 * LARGEST ? value : value < 0 ? -LARGEST : LARGEST;
}

packed_axis packing_first(int16_t value) {
    return (packed_axis){(int16_t)limited(value), 0};
}

void packing_round(const packed_axis *before, packed_axis *after, int16_t *values, unsigned count) {
    for (; count > 0; count--, before++, after++, values++) {
        const unsigned shift = step_shift(*before);
        const int32_t change = limited(*values) - before->value;
        /* A tie goes to the smaller move, so that a steady value does not drift one way. */
        const int32_t size =
            ((change < 0 ? -change : change) + (1 << shift) / 2 - 1) >> shift << shift;
        *values = after->value = (int16_t)(before->value + (change < 0 ? -size : size));
        after->size = next_size(*before, size);
    }
}

void packing_put(uint32_t *words, uint32_t *bit, packed_axis before, packed_axis after) {
    const int32_t steps = (after.value - before.value) >> step_shift(before);
    const uint32_t number = (uint32_t)(steps < 0 ? -2 * steps - 1 : 2 * steps);
    const unsigned plain = plain_bits(before), ones = number >> plain;
    uint32_t code = ((UINT32_C(1) << ESCAPE_ONES) - 1) | number << ESCAPE_ONES;
    unsigned length = ESCAPE_ONES + ESCAPED_BITS;
    if (ones < ESCAPE_ONES) {
        code = ((UINT32_C(1) << ones) - 1) | (number - (ones << plain)) << (ones + 1);
        length = ones + 1 + plain;
    }
    const unsigned used = *bit % 32;
    words[*bit / 32] |= code << used;
    if (used + length > 32) {
        words[*bit / 32 + 1] = code >> (32 - used);
    }
    *bit += length;
}

static uint32_t take(packed_bits *from, unsigned length) {
    const uint32_t at = from->start + from->bit / 32 * 4, used = from->bit % 32;
    uint32_t bits = at < from->end ? hal_flash_read(at) >> used : 0;
    if (used + length > 32 && at + 4 < from->end) {
        bits |= hal_flash_read(at + 4) << (32 - used);
    }
    from->bit += length;
    return bits & ((UINT32_C(1) << length) - 1);
}

packed_axis packing_get(packed_bits *from, packed_axis before) {
    const unsigned plain = plain_bits(before);
    uint32_t ones = 0;
    while (ones < ESCAPE_ONES && take(from, 1)) {
        ones++;
    }
    const uint32_t number =
        ones < ESCAPE_ONES ? ones << plain | take(from, plain) : take(from, ESCAPED_BITS);
    const int32_t size = (int32_t)((number + 1) / 2 << step_shift(before));
    return (packed_axis){(int16_t)(before.value + (number & 1 ? -size : size)),
                         next_size(before, size)};
}
