/* kernels/families.h on the Cortex-M4 and its kin, and on the Cortex-M0. */
#pragma once
#include "../kernels/families.h"
#include "function.h"

#if FOG_DSP
/* The fog_weigh_families of kernels/families.h. r4 is the code and then its relative form, r5 and
 * r6 are the quick and the slow mean, r7, r8 and r10 are the family's three words, and lr is the
 * table's end. */
static FOG_NAKED int32_t fog_weigh_families(FOG_IN_REGISTER int32_t log_odds,
                                            FOG_IN_REGISTER const fog_family *family,
                                            FOG_IN_REGISTER uint32_t *means,
                                            FOG_IN_REGISTER int16_t *features) {
    /* clang-format off */
    FOG_ASSEMBLY(
        "push {r4-r8, r10, r11, lr}\n movw lr, #12 * " FOG_TEXT(FOG_FAMILIES) "\n add lr, r1\n mov r11, #1\n"
        "1: ldrh r4, [r3], #6\n ldr r5, [r2]\n ldr r6, [r2, #4]\n"
        "ldr r10, [r1, #8]\n ldr r8, [r1, #4]\n ldr r7, [r1], #12\n"
        "smlabb r0, r7, r4, r0\n add r12, r11, r4, lsl #1\n"
        "sub r5, r5, r5, lsr #2\n add r5, r5, r12, lsl #5\n"
        "sub r6, r6, r6, lsr #4\n add r6, r6, r12, lsl #3\n strd r5, r6, [r2], #8\n"
        "lsrs r5, #8\n strh r5, [r3, #-4]\n sub r4, r4, r6, lsr #8\n strh r4, [r3, #-2]\n"
        "smlatb r0, r7, r5, r0\n smlabb r0, r8, r4, r0\n"
        "sub r5, r5, r10, asr #16\n cmp r5, r8, lsr #16\n bhi 3f\n"
        "2: cmp r1, lr\n bne 1b\n pop {r4-r8, r10, r11, pc}\n"
        /* Outside the range. */
        "3: cmp r5, #0\n ite lt\n rsblt r5, #0\n subge r5, r5, r8, lsr #16\n"
        "usat r5, #12, r5\n smulbb r5, r10, r5\n subs r0, r5\n b 2b")
    /* clang-format on */
}
#endif

#if FOG_M0
/* The fog_weigh_families of kernels/families.h. r0 is the code, r4 and r5 are the quick and the
 * slow mean and then the smoothed and the relative form, r6 and r7 are spare, r12 is the log-odds,
 * and lr is the table's end. */
static FOG_NAKED int32_t fog_weigh_families(FOG_IN_REGISTER int32_t log_odds,
                                            FOG_IN_REGISTER const fog_family *family,
                                            FOG_IN_REGISTER uint32_t *means,
                                            FOG_IN_REGISTER int16_t *features) {
    /* clang-format off */
    FOG_ASSEMBLY(
        "push {r4-r7, lr}\n mov r12, r0\n"
        "movs r4, #12 * " FOG_TEXT(FOG_FAMILIES) " >> 8\n lsls r4, #8\n"
        "adds r4, #12 * " FOG_TEXT(FOG_FAMILIES) " & 255\n adds r4, r1\n mov lr, r4\n"
        "1: ldrh r0, [r3]\n ldr r4, [r2]\n ldr r5, [r2, #4]\n lsls r6, r0, #4\n adds r6, #8\n"
        "lsrs r7, r5, #4\n subs r5, r7\n adds r5, r6\n lsls r6, #2\n"
        "lsrs r7, r4, #2\n subs r4, r7\n adds r4, r6\n stm r2!, {r4, r5}\n"
        "lsrs r4, #8\n strh r4, [r3, #2]\n lsrs r5, #8\n subs r5, r0, r5\n strh r5, [r3, #4]\n adds r3, #6\n"
        "ldm r1!, {r6}\n sxth r7, r6\n muls r0, r7, r0\n add r12, r0\n asrs r6, #16\n muls r6, r4, r6\n add r12, r6\n"
        "ldm r1!, {r6, r7}\n sxth r0, r6\n muls r0, r5, r0\n add r12, r0\n"
        "lsrs r6, #16\n asrs r0, r7, #16\n subs r4, r0\n cmp r4, r6\n bhi 3f\n"
        "2: cmp r1, lr\n bne 1b\n mov r0, r12\n pop {r4-r7, pc}\n"
        /* Outside the range. */
        "3: negs r5, r4\n bpl 4f\n subs r5, r4, r6\n"
        "4: lsrs r0, r5, #12\n beq 5f\n movs r5, #1\n lsls r5, #12\n subs r5, #1\n"
        "5: uxth r7, r7\n muls r5, r7, r5\n negs r5, r5\n add r12, r5\n b 2b")
    /* clang-format on */
}
#endif
