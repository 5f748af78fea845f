/* kernels/wavelets.h on the Cortex-M0 and M0+. */
#pragma once
#include "function.h"

#if FOG_M0
/* fog_track_four for all of a step of 32 samples, which takes each ring once round. It overwrites
 * `sizes`. `x` is the first axis's first sample, and `gaps` is FOG_AXIS_GAPS.
 * It works on four samples at a time, with the five sizes in high registers. r4 is spare, r5 is the
 * earlier sum, and r6 and r7 take turns at being the later one. */
static FOG_NAKED void fog_track_step(FOG_IN_REGISTER int32_t *delayed,
                                     FOG_IN_REGISTER uint32_t *sizes,
                                     FOG_IN_REGISTER const int16_t *x,
                                     FOG_IN_REGISTER uint32_t gaps) {
    /* clang-format off */
#define FOG_BYTES(samples) "#(" #samples ") * 2 * " FOG_TEXT(FOG_STRIDE) "\n"
#define FOG_SAMPLE(to, i) "movs " to ", " FOG_BYTES(i) "ldrsh " to ", [r2, " to "]\n"
#define FOG_SIZE(later, earlier, size) \
    "subs r4, " later ", " earlier "\n bpl 3f\n negs r4, r4\n 3: add " size ", r4\n"
#define FOG_PAIR(later, earlier, size) FOG_SIZE(later, earlier, size) "adds " later ", " earlier "\n"
#define FOG_EXCHANGE(sum, lag, i) \
    "ldr r5, [r0, #4 * (" #lag " - 1 + (" #i " & (" #lag " - 1)))]\n" \
    "str " sum ", [r0, #4 * (" #lag " - 1 + (" #i " & (" #lag " - 1)))]\n"
#define FOG_FOUR(i, sum, next) /* The sum of four samples comes in as `sum`, and leaves as `next`. */ \
    FOG_SAMPLE("r5", 4 * (i & 3)) FOG_SAMPLE("r4", 4 * (i & 3) + 1) "adds r5, r4\n" \
    FOG_SAMPLE(next, 4 * (i & 3) + 2) FOG_SAMPLE("r4", 4 * (i & 3) + 3) "adds " next ", r4\n" \
    FOG_PAIR(next, "r5", "r8") FOG_PAIR(sum, next, "r10") \
    FOG_EXCHANGE(sum, 2, i) FOG_PAIR(sum, "r5", "r11") \
    FOG_EXCHANGE(sum, 4, i) FOG_PAIR(sum, "r5", "r12") \
    FOG_EXCHANGE(sum, 8, i) FOG_SIZE(sum, "r5", "lr")
#define FOG_EIGHT(i, j) FOG_FOUR(i, "r6", "r7") FOG_FOUR(j, "r7", "r6")
    FOG_ASSEMBLY(
        "push {r4-r7, lr}\n mov r4, r8\n mov r5, r10\n mov r6, r11\n push {r4-r6}\n"
        "1: movs r4, #0\n mov r8, r4\n mov r10, r4\n mov r11, r4\n mov r12, r4\n mov lr, r4\n"
        "ldr r6, [r0]\n" FOG_EIGHT(0, 1) FOG_EIGHT(2, 3)
        "adds r2, " FOG_BYTES(16) FOG_EIGHT(4, 5) FOG_EIGHT(6, 7) "str r6, [r0]\n"
        "mov r4, r8\n mov r5, r10\n mov r6, r11\n mov r7, r12\n stm r1!, {r4-r7}\n mov r4, lr\n stm r1!, {r4}\n"
        /* On to the next axis, if there is a gap left. */
        "movs r4, #15\n ands r4, r3\n beq 2f\n"
        "lsrs r3, #4\n adds r2, r4\n subs r2, " FOG_BYTES(16) "adds r0, #4 * 15\n b 1b\n"
        "2: pop {r4-r6}\n mov r8, r4\n mov r10, r5\n mov r11, r6\n pop {r4-r7, pc}")
    /* clang-format on */
}
#endif
