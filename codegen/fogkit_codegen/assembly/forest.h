/* The paired table of kernels/forest.h, on the Cortex-M4 and its kin and on the Cortex-M0. */
#pragma once
#include "function.h"

#if FOG_DSP || FOG_M0
/* fog_score_paired, for features that end at `scores`. r3 counts the roots' bytes down, r4 is the
 * node and then its child's place, r5 is the feature, r6 is the tree, r12 is what the scores add
 * up to, and lr has two of them. */
static FOG_NAKED void fog_walk_paired(FOG_IN_REGISTER uint16_t *scores,
                                      FOG_IN_REGISTER const fog_word *nodes,
                                      FOG_IN_REGISTER const fog_word *roots,
                                      FOG_IN_REGISTER uint32_t trees) {
    /* clang-format off */
#if FOG_DSP
    /* r7 is the top byte of the tree's first node. Loads in a row take a cycle each, so a leaf too
     * reads a value: the first score. */
#define FOG_FIRST "rsb r12, r3, r3, lsl #8\n lsls r4, r3, #15\n negs r4, r4\n mov lr, #0\n"
#define FOG_LEVEL(top, whole, leave) \
    "ldrsb r5, " top "\n ldr r4, " whole "\n ldrsh r5, [r0, r5]\n adds r5, r4\n" leave "ubfx r4, r5, #16, #8\n"
#define FOG_ROOT "adds r7, r6, #3\n" FOG_LEVEL("[r7]", "[r6]", "")
#define FOG_BELOW FOG_LEVEL("[r7, r4, lsl #2]", "[r6, r4, lsl #2]", "bpl 1b\n")
#else
    /* r7 is the mask of a child's place. */
#define FOG_FIRST \
    "movs r7, #255\n movs r4, r3\n muls r4, r7, r4\n mov r12, r4\n lsls r7, #2\n" \
    "lsls r4, r3, #15\n negs r4, r4\n movs r5, #0\n mov lr, r5\n"
#define FOG_LEVEL(whole, leave) \
    "ldr r4, " whole "\n asrs r5, r4, #24\n" leave "ldrsh r5, [r0, r5]\n adds r4, r5\n lsrs r4, #14\n ands r4, r7\n"
#define FOG_ROOT FOG_LEVEL("[r6]", "")
#define FOG_BELOW FOG_LEVEL("[r6, r4]", "bpl 1b\n")
#endif
    FOG_ASSEMBLY(
        "push {r4-r7, lr}\n" FOG_FIRST "lsls r3, #1\n"
        "1: add lr, r4\n subs r3, #2\n bmi 3f\n ldrh r6, [r2, r3]\n adds r6, r1\n" FOG_ROOT
        "2:" FOG_BELOW FOG_BELOW FOG_BELOW FOG_BELOW FOG_BELOW FOG_BELOW FOG_BELOW FOG_BELOW "b 2b\n"
        "3: mov r1, lr\n mov r3, r12\n lsrs r2, r1, #16\n subs r3, r1\n subs r3, r2\n"
        "strh r3, [r0]\n strh r1, [r0, #2]\n strh r2, [r0, #4]\n pop {r4-r7, pc}")
    /* clang-format on */
}
#endif
