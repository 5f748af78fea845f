/* Example values of the constants that each generated model defines for itself, so that the kernels
 * compile and lint on their own.
 *
 * The kernels rely on these limits: FOG_STEP is a multiple of 4 and at most 2^8; a window is a
 * whole number of steps and at most 2^10 samples. A "block" is one step of one channel. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FOG_STEP 32
#define FOG_LOWPASS_GAIN 4822
#define FOG_LOWPASS_A1 12471
#define FOG_LOWPASS_A2 8288
#define FOG_LOWPASS_A3 1433
#define FOG_LOWPASS_SHIFT 14
#define FOG_SKIP_BITS 7
#define FOG_AXES 3
#define FOG_STRIDE 3
#define FOG_WAVELET_AXES 3
#define FOG_WAVELET_BLOCKS 2
#define FOG_AXIS_AT(axis) (axis)
#define FOG_FIRST_AXIS 0
#define FOG_AXIS_GAPS 0x22
#define FOG_FAMILIES 14
#define FOG_FEATURES 42
#define FOG_COLD
#define FOG_NOINLINE
#define FOG_RARELY(condition) (condition)
#define FOG_UNROLL
#define FOG_MAY_BE_UNUSED
#define FOG_DSP 0
#define FOG_M0 0

typedef uint16_t fog_word;
typedef uint8_t fog_windows;
