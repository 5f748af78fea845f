/* The dual 16-bit and saturating instructions of the Cortex-M4 and its kin, which the papers'
 * features use. Every kernel that calls one has a portable path beside it, with the same bits. */
#pragma once
#include "../kernels/constants.h"

#if FOG_DSP
/* Two neighbouring samples, the first in the low half. */
static inline uint32_t fog_pair(const int16_t *samples) {
    uint32_t pair;
    __builtin_memcpy(&pair, samples, sizeof pair);
    return pair;
}
#endif

#if FOG_DSP
/* In each half, the least of `best` and of two of four samples. */
static inline uint32_t fog_least_of_four(uint32_t best, const int16_t *x) {
    uint32_t unused;
    __asm__("ssub16 %1, %2, %0\n\tsel %0, %0, %2\n\tssub16 %1, %3, %0\n\tsel %0, %0, %3"
            : "+&r"(best), "=&r"(unused)
            : "r"(fog_pair(x)), "r"(fog_pair(x + 2))
            : "cc");
    return best;
}
#endif

#if FOG_DSP
/* In each half, the greatest of `best` and of two of four samples. */
static inline uint32_t fog_greatest_of_four(uint32_t best, const int16_t *x) {
    uint32_t unused;
    __asm__("ssub16 %1, %0, %2\n\tsel %0, %0, %2\n\tssub16 %1, %0, %3\n\tsel %0, %0, %3"
            : "+&r"(best), "=&r"(unused)
            : "r"(fog_pair(x)), "r"(fog_pair(x + 2))
            : "cc");
    return best;
}
#endif

#if FOG_DSP
/* `sum` plus four samples. */
static inline int32_t fog_add_four(int32_t sum, const int16_t *x) {
    __asm__("smlad %0, %1, %3, %0\n\tsmlad %0, %2, %3, %0"
            : "+&r"(sum)
            : "r"(fog_pair(x)), "r"(fog_pair(x + 2)), "r"(0x10001));
    return sum;
}
#endif

#if FOG_DSP
/* `sum` plus the squares of four samples. */
static inline int64_t fog_add_four_squares(int64_t sum, const int16_t *x) {
    __asm__("smlald %Q0, %R0, %1, %1\n\tsmlald %Q0, %R0, %2, %2"
            : "+&r"(sum)
            : "r"(fog_pair(x)), "r"(fog_pair(x + 2)));
    return sum;
}
#endif

#if FOG_DSP
/* The low-pass filter's sum, scaled down and saturated to int16. */
static inline int32_t fog_lowpass_output(int32_t y) {
    __asm__("ssat %0, #16, %0, asr %1" : "+r"(y) : "I"(FOG_LOWPASS_SHIFT) : "cc");
    return y;
}
#endif

#if FOG_DSP
/* Two samples less two others, saturated. Returns 0 unless either was. */
static inline uint32_t fog_subtract_two(uint32_t *pair, const int16_t *from, const int16_t *x) {
    uint32_t wrapped;
    __asm__("qsub16 %0, %2, %3\n\tssub16 %1, %2, %3"
            : "=&r"(*pair), "=r"(wrapped)
            : "r"(fog_pair(from)), "r"(fog_pair(x))
            : "cc");
    return *pair ^ wrapped;
}
#endif

#if FOG_DSP
/* Two samples times their whole twiddles and their sines, `stride` bytes apart. Returns the next.
 */
static inline const int16_t *fog_turn_two(uint32_t *sums, const uint32_t *pair, const int16_t *w,
                                          size_t stride) {
    uint32_t x, first, second;
    __asm__("ldr %[x], %[pair]\n\t"
            "ldrsh %[first], [%[w]]\n\t"
            "ldrsh %[second], [%[w], %[stride]]\n\t"
            "add %[w], %[w], %[stride], lsl #1\n\t"
            "smlabb %0, %[x], %[first], %0\n\t"
            "smlatb %2, %[x], %[second], %2\n\t"
            "pkhbt %[first], %[first], %[second], lsl #16\n\t"
            "sxtb16 %[first], %[first], ror #8\n\t"
            "smlabb %1, %[x], %[first], %1\n\t"
            "smlatt %3, %[x], %[first], %3"
            : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]),
              "+r"(sums[3]), [w] "+r"(w), [x] "=&r"(x), [first] "=&r"(first), [second] "=&r"(second)
            : [pair] "m"(*pair), [stride] "r"(stride));
    return w;
}
#endif
