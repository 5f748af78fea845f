/* The size of movement octave by octave: an undecimated Haar transform, taken at every fourth
 * sample. */
#pragma once
#include "../assembly/m0_wavelets.h"
#include "../assembly/m4_wavelets.h"

/* Starts each axis as if its first four samples had always been there. */
static inline void fog_start_wavelets(int32_t *delayed, const int16_t *samples) {
    for (unsigned axis = 0; axis < FOG_WAVELET_AXES; axis++) {
        const int16_t *x = samples + FOG_AXIS_AT(axis);
        int32_t sum = (int32_t)x[0] + x[FOG_STRIDE] + x[2 * FOG_STRIDE] + x[3 * FOG_STRIDE];
        for (unsigned place = 1; place < 16; place++) {
            *delayed++ = sum;
            sum *= (place & (place + 1)) ? 1 : 2;
        }
    }
}

/* Readies a block for sizes to be added to it. */
static inline void fog_clear_sizes(uint32_t *sizes) {
    for (unsigned axis = 0; axis < FOG_WAVELET_AXES; axis++, sizes += 5) {
        sizes[0] = sizes[1] = sizes[2] = sizes[3] = sizes[4] = 0;
    }
}

#if !(FOG_DSP && FOG_STRIDE > 1)
/* Adds four samples, which lie FOG_STRIDE apart, of each axis. Each octave takes two neighbouring
 * sums: their difference is its wavelet, and the two together go on to the next octave. For each
 * axis, `delayed` has four rings of earlier sums: 1, 2, 4 and 8 of them, of 4, 8, 16 and 32 samples
 * and at most 2^20. `turn` is how far the rings have gone round. For each axis, `sizes` has this
 * block's sum of |wavelet| at spans of 4, 8, 16, 32 and 64 samples: at most 2^27. */
static FOG_NOINLINE void fog_track_four(int32_t *delayed, unsigned turn, uint32_t *sizes,
                                        const int16_t *samples) {
    for (unsigned axis = 0; axis < FOG_WAVELET_AXES; axis++, delayed += 15, sizes += 5) {
        const int16_t *x = samples + FOG_AXIS_AT(axis);
        int32_t earlier = (int32_t)x[0] + x[FOG_STRIDE];
        int32_t later = (int32_t)x[2 * FOG_STRIDE] + x[3 * FOG_STRIDE];
        FOG_UNROLL
        for (unsigned octave = 0; octave < 5; octave++) {
            if (octave > 0) {
                const unsigned last = (1u << (octave - 1)) - 1;
                later += earlier;
                earlier = delayed[last + (turn & last)];
                delayed[last + (turn & last)] = later;
            }
            const int32_t wavelet = later - earlier;
            sizes[octave] += (uint32_t)(wavelet < 0 ? -wavelet : wavelet);
        }
    }
}
#endif

/* n times the mean of |wavelet| / span over the newest `blocks` of the ring `sizes`, at a span of
 * 4 << octave: at most 2^25. */
static inline uint32_t fog_haar(const uint32_t *sizes, unsigned newest, unsigned axis,
                                unsigned octave, unsigned blocks) {
    const uint32_t *const column = sizes + 5 * axis + octave;
    const unsigned first = blocks == FOG_WAVELET_BLOCKS ? 0 : newest;
    uint32_t sum = column[5 * FOG_WAVELET_AXES * first];
    for (unsigned age = 1; age < blocks; age++) {
        const unsigned block = age > first ? first + FOG_WAVELET_BLOCKS - age : first - age;
        sum += column[5 * FOG_WAVELET_AXES * block];
    }
    return sum >> octave;
}

/* i + floor(89 i (256 - i) / 2^16): a parabola that is within 1 % of 256 * log2(1 + i / 256). */
static const uint8_t fog_log_fractions[256] = {
    0,   1,   2,   4,   5,   6,   8,   9,   10,  12,  13,  14,  15,  17,  18,  19,  21,  22,  23,
    25,  26,  27,  28,  30,  31,  32,  34,  35,  36,  37,  39,  40,  41,  42,  44,  45,  46,  48,
    49,  50,  51,  52,  54,  55,  56,  57,  59,  60,  61,  62,  63,  65,  66,  67,  68,  70,  71,
    72,  73,  74,  75,  77,  78,  79,  80,  81,  83,  84,  85,  86,  87,  88,  89,  91,  92,  93,
    94,  95,  96,  97,  99,  100, 101, 102, 103, 104, 105, 106, 108, 109, 110, 111, 112, 113, 114,
    115, 116, 117, 119, 120, 121, 122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132, 133, 134,
    135, 137, 138, 139, 140, 141, 142, 143, 144, 145, 146, 147, 148, 149, 150, 151, 152, 153, 154,
    155, 156, 157, 158, 159, 160, 161, 162, 163, 163, 164, 165, 166, 167, 168, 169, 170, 171, 172,
    173, 174, 175, 176, 177, 178, 179, 179, 180, 181, 182, 183, 184, 185, 186, 187, 188, 188, 189,
    190, 191, 192, 193, 194, 195, 195, 196, 197, 198, 199, 200, 201, 201, 202, 203, 204, 205, 206,
    207, 207, 208, 209, 210, 211, 211, 212, 213, 214, 215, 216, 216, 217, 218, 219, 219, 220, 221,
    222, 223, 223, 224, 225, 226, 226, 227, 228, 229, 230, 230, 231, 232, 232, 233, 234, 235, 235,
    236, 237, 238, 238, 239, 240, 240, 241, 242, 243, 243, 244, 245, 245, 246, 247, 247, 248, 249,
    250, 250, 251, 252, 252, 253, 254, 254, 255};

/* The value, which the compiler must work out here rather than hold all of its parts until later.
 */
static inline uint32_t fog_now(uint32_t value) {
#if FOG_DSP || FOG_M0
    __asm__ volatile("" : "+r"(value));
#endif
    return value;
}

#if !FOG_DSP
/* floor(log2(i)) */
static const uint8_t fog_highest_bits[32] = {0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3,
                                             4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4};
#endif

#if !FOG_DSP
/* 256 * log2(v) for v > 0, from its exponent and the next eight bits. */
static FOG_NOINLINE int32_t fog_log2_q8(uint32_t v) {
    int32_t exponent = 8;
    while (v >> 13) {
        v >>= 5;
        exponent += 5;
    }
    while (FOG_RARELY(v >> 8 == 0)) {
        v <<= 1;
        exponent--;
    }
    const uint8_t shift = fog_highest_bits[v >> 8];
    return 256 * (exponent + shift) + fog_log_fractions[(uint8_t)(v >> shift)];
}
#endif

/* The log code of a total's mean over a window, in which 1 is 2560. The floor keeps it above that.
 */
static inline int16_t fog_haar_mean(int32_t total_log_q8, int32_t samples_log_q8) {
    return (int16_t)(total_log_q8 - samples_log_q8 + 2560);
}

/* The log code of a ratio of totals: from 0 to under 2^14. */
static inline int16_t fog_haar_ratio(int32_t above_log_q8, int32_t below_log_q8) {
    const int32_t code = above_log_q8 - below_log_q8 + 2560;
    return (int16_t)(code > 0 ? code : 0);
}
