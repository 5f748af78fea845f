/* What the functions in assembly share. The compiler sees none of their registers, so no option
 * can leave it short of them. They keep to Arm's procedure call standard, never touch r9, and read
 * no constant from among the instructions. */
#pragma once
#include "../kernels/constants.h"

#if FOG_DSP || FOG_M0
/* A function to which the compiler adds no instruction of its own. */
#if __has_attribute(no_stack_protector)
#define FOG_NAKED __attribute__((naked, noinline, no_instrument_function, no_stack_protector))
#else
#define FOG_NAKED __attribute__((naked, noinline, no_instrument_function))
#endif
#define FOG_IN_REGISTER __attribute__((unused))
/* Its body, which may be longer than the strings that C99 promises to take. */
#define FOG_ASSEMBLY(text)                                                                         \
    _Pragma("GCC diagnostic push") _Pragma(                                                        \
        "GCC diagnostic ignored \"-Woverlength-strings\"") __asm__(".syntax unified\n" text);      \
    _Pragma("GCC diagnostic pop")
#define FOG_QUOTED(text) #text
#define FOG_TEXT(macro) FOG_QUOTED(macro)
#endif
