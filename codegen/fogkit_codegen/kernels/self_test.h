/* The self-test's checksum, and the inputs that it makes up. */
#pragma once
#include "constants.h"

/* One round of FNV-1a, with its 32-bit prime. Any one word changes the result. */
static FOG_COLD FOG_NOINLINE uint32_t fog_mix(uint32_t checksum, uint32_t word) {
    return (checksum ^ word) * UINT32_C(16777619);
}

/* Mixes in `size` bytes of numbers that are `width` bytes wide, the low byte of each first on any
 * machine. They are read now, so that the compiler cannot work the checksum out beforehand. */
static FOG_COLD FOG_NOINLINE uint32_t fog_mix_all(uint32_t checksum, const void *numbers,
                                                  size_t size, size_t width) {
    const uint16_t one = 1;
    const size_t swap = *(const unsigned char *)&one ? 0 : width - 1;
    for (size_t i = 0; i < size; i++) {
        checksum =
            (checksum ^ ((const volatile unsigned char *)numbers)[i ^ swap]) * UINT32_C(16777619);
    }
    return checksum;
}

/* 32 bits that look random, for each seed. The factor is 2^32 over the golden ratio. */
static inline uint32_t fog_noise(uint32_t seed) {
    const uint32_t spread = seed * UINT32_C(2654435769);
    return (spread ^ spread >> 15) * UINT32_C(2654435769);
}

/* Sample t of a made-up signal, which is still at a `loudness` of 0 and clips from 16 on. Each axis
 * has noise and a triangle wave of 256 phases, whose pace changes with the loudness. From 17 on,
 * the axes take turns at being still. */
static FOG_COLD FOG_NOINLINE void fog_test_sample(int16_t *sample, uint32_t t, uint32_t loudness) {
    for (uint32_t axis = 0; axis < FOG_AXES; axis++) {
        const int32_t angle = (int32_t)(t * (1 + ((11 * loudness + 5 * axis) & 31)) & 255);
        int32_t value =
            (angle < 128 ? angle : 256 - angle) - 96 + (int32_t)(fog_noise(8 * t + axis) >> 26);
        value = loudness == 17 + axis ? 0 : value * ((INT32_C(1) << loudness) - 1) >> 7;
        sample[axis] = (int16_t)(value < INT16_MIN   ? INT16_MIN
                                 : value > INT16_MAX ? INT16_MAX
                                                     : value);
    }
}

/* Made-up features for window t: of 13 bits, like the log codes of walking, and later of 15. */
static FOG_COLD FOG_NOINLINE void fog_test_features(int16_t *features, uint32_t t) {
    for (uint32_t i = 0; i < FOG_FEATURES; i++) {
        features[i] = (int16_t)(fog_noise(t << 12 | i) >> (t < 112 ? 19 : 17));
    }
}
