/* kernels/wavelets.h on the Cortex-M4 and its kin. */
#pragma once
#include "function.h"

#if FOG_DSP
/* fog_track_four for all of a step of 32 samples, which takes each ring once round. It overwrites
 * `sizes`. `x` is the first axis's first sample, and `gaps` is FOG_AXIS_GAPS.
 * It works an octave at a time, in place, on eight sums. r4 is the octave's size and r3 is spare.
 * Once the samples are read, r2 takes the sums that come out of the rings. */
static FOG_NAKED void fog_track_step(FOG_IN_REGISTER int32_t *delayed,
                                     FOG_IN_REGISTER uint32_t *sizes,
                                     FOG_IN_REGISTER const int16_t *x,
                                     FOG_IN_REGISTER uint32_t gaps) {
    /* clang-format off */
#define FOG_S0 "r5"
#define FOG_S1 "r6"
#define FOG_S2 "r7"
#define FOG_S3 "r8"
#define FOG_S4 "r10"
#define FOG_S5 "r11"
#define FOG_S6 "r12"
#define FOG_S7 "lr"
#define FOG_SIZE(later, earlier) /* The shift leaves the sign in the carry. */ \
    "subs r3, " later ", " earlier "\n eors r3, r3, r3, asr #31\n adcs r4, r3\n"
#define FOG_PAIR(later, earlier) FOG_SIZE(later, earlier) "add " later ", " earlier "\n"
#define FOG_SAMPLE(to, i) "ldrsh " to ", [r2, #(" #i ") * 2 * " FOG_TEXT(FOG_STRIDE) "]\n"
#define FOG_FOUR(sum, i) /* The sum of samples 4 i to 4 i + 3. */ \
    FOG_SAMPLE(sum, 4 * i + 3) FOG_SAMPLE("r3", 4 * i + 2) \
    FOG_SAMPLE(FOG_S6, 4 * i + 1) FOG_SAMPLE(FOG_S7, 4 * i) \
    "add " sum ", r3\n add " FOG_S6 ", " FOG_S7 "\n" FOG_PAIR(sum, FOG_S6)
#define FOG_EXCHANGE(sum, place) "ldr r2, [r0, #4 * " #place "]\n str " sum ", [r0, #4 * " #place "]\n"
#define FOG_NEXT(octave) "str r4, [r1, #4 * " #octave "]\n movs r4, #0\n"
#define FOG_LAG_2(a, b, c, d, place) \
    FOG_EXCHANGE(d, place) FOG_PAIR(d, c) FOG_PAIR(c, b) FOG_PAIR(b, a) FOG_PAIR(a, "r2")
#define FOG_LAG_4(a, b, place) FOG_EXCHANGE(b, place) FOG_PAIR(b, a) FOG_PAIR(a, "r2")
#define FOG_LAG_8(a, b, place) \
    "ldr r3, [r0, #4 * " #place "]\n ldr r2, [r0, #4 * " #place " + 4]\n" FOG_SIZE(a, "r3") FOG_SIZE(b, "r2")
    FOG_ASSEMBLY(
        "push {r2-r8, r10, r11, lr}\n"
        "1: movs r4, #0\n"
        FOG_FOUR(FOG_S0, 0) FOG_FOUR(FOG_S1, 1) FOG_FOUR(FOG_S2, 2)
        FOG_FOUR(FOG_S3, 3) FOG_FOUR(FOG_S4, 4) FOG_FOUR(FOG_S5, 5)
        /* The last two have no spare registers. */
        FOG_SAMPLE(FOG_S6, 27) FOG_SAMPLE("r3", 26) FOG_SAMPLE(FOG_S7, 25) "add " FOG_S6 ", r3\n"
        FOG_SAMPLE("r3", 24) "add " FOG_S7 ", r3\n" FOG_PAIR(FOG_S6, FOG_S7)
        FOG_SAMPLE(FOG_S7, 31) FOG_SAMPLE("r3", 30) "add " FOG_S7 ", r3\n"
        FOG_SAMPLE("r3", 29) FOG_SAMPLE("r2", 28) "add r2, r3\n" FOG_PAIR(FOG_S7, "r2")
        FOG_NEXT(0)
        FOG_EXCHANGE(FOG_S7, 0) FOG_PAIR(FOG_S7, FOG_S6) FOG_PAIR(FOG_S6, FOG_S5)
        FOG_PAIR(FOG_S5, FOG_S4) FOG_PAIR(FOG_S4, FOG_S3) FOG_PAIR(FOG_S3, FOG_S2)
        FOG_PAIR(FOG_S2, FOG_S1) FOG_PAIR(FOG_S1, FOG_S0) FOG_PAIR(FOG_S0, "r2")
        FOG_NEXT(1)
        FOG_LAG_2(FOG_S0, FOG_S2, FOG_S4, FOG_S6, 1) FOG_LAG_2(FOG_S1, FOG_S3, FOG_S5, FOG_S7, 2)
        FOG_NEXT(2)
        FOG_LAG_4(FOG_S0, FOG_S4, 3) FOG_LAG_4(FOG_S1, FOG_S5, 4)
        FOG_LAG_4(FOG_S2, FOG_S6, 5) FOG_LAG_4(FOG_S3, FOG_S7, 6)
        FOG_NEXT(3)
        FOG_LAG_8(FOG_S0, FOG_S1, 7) FOG_LAG_8(FOG_S2, FOG_S3, 9)
        FOG_LAG_8(FOG_S4, FOG_S5, 11) FOG_LAG_8(FOG_S6, FOG_S7, 13)
        "adds r0, #4 * 7\n stm r0!, {r5-r8, r10-r12, lr}\n"
        /* On to the next axis, if there is a gap left. */
        "ldr r2, [sp]\n ldr r3, [sp, #4]\n str r4, [r1, #4 * 4]\n cbz r3, 2f\n"
        "and r4, r3, #15\n add r2, r4\n lsrs r3, #4\n strd r2, r3, [sp]\n adds r1, #4 * 5\n b 1b\n"
        "2: add sp, #8\n pop {r4-r8, r10, r11, pc}")
    /* clang-format on */
}
#endif

#if FOG_DSP && FOG_STRIDE > 1
/* The fog_track_four of kernels/wavelets.h, for axes that lie side by side. r4 to r6 are the places
 * in the rings of 2, 4 and 8. r7 is the later sum and r1 the earlier one, r12 is a size, and lr has
 * the gaps. */
static FOG_NAKED void fog_track_four(FOG_IN_REGISTER int32_t *delayed,
                                     FOG_IN_REGISTER unsigned turn, FOG_IN_REGISTER uint32_t *sizes,
                                     FOG_IN_REGISTER const int16_t *samples) {
    /* clang-format off */
#define FOG_ONE(to, i) "ldrsh " to ", [r3, #" #i " * 2 * " FOG_TEXT(FOG_STRIDE) "]\n"
#define FOG_GROW /* The sums are added first, so that their difference can take r1. */ \
    "add r7, r1\n subs r1, r7, r1, lsl #1\n eors r1, r1, r1, asr #31\n adc r12, r12, r1\n"
#define FOG_OCTAVE(place) \
    "str r12, [r2], #4\n ldr r12, [r2]\n ldr r1, " place "\n str r7, " place "\n" FOG_GROW
    FOG_ASSEMBLY(
        "push {r4-r8, lr}\n adds r3, #2 * " FOG_TEXT(FOG_FIRST_AXIS) "\n"
        "and r4, r1, #1\n adds r4, #1\n and r5, r1, #3\n adds r5, #3\n and r6, r1, #7\n adds r6, #7\n"
        "movw lr, #" FOG_TEXT(FOG_AXIS_GAPS) " & 0xFFFF\n movt lr, #" FOG_TEXT(FOG_AXIS_GAPS) " >> 16\n"
        "1:" FOG_ONE("r1", 0) FOG_ONE("r8", 1) FOG_ONE("r7", 2) FOG_ONE("r12", 3)
        "add r1, r8\n add r7, r12\n ldr r12, [r2]\n" FOG_GROW
        FOG_OCTAVE("[r0]") FOG_OCTAVE("[r0, r4, lsl #2]")
        FOG_OCTAVE("[r0, r5, lsl #2]") FOG_OCTAVE("[r0, r6, lsl #2]")
        "str r12, [r2], #4\n adds r0, #4 * 15\n"
        "ands r1, lr, #15\n add r3, r1\n lsr lr, lr, #4\n bne 1b\n"
        "pop {r4-r8, pc}")
    /* clang-format on */
}
#endif

#if FOG_DSP
/* 256 * log2(v) for v > 0, from its exponent and the next eight bits. */
static inline int32_t fog_log2_q8(uint32_t v) {
    int32_t zeros;
    __asm__ volatile("clz %1, %0\n lsls %0, %1\n lsrs %0, #23\n ldrb %0, [%2, %0]\n"
                     "sub %0, %0, %1, lsl #8"
                     : "+&l"(v), "=&l"(zeros)
                     : "l"((uintptr_t)fog_log_fractions - 256)
                     : "cc");
    return (int32_t)v + 256 * 31;
}
#endif
