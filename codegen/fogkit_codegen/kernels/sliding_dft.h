/* A sliding integer DFT. A sample's twiddle depends on its place in the stream modulo the window,
 * so a sample leaves with exactly what it brought, and the bins cannot drift. A bin is two int32:
 * twiddles are at most 2^16 / n, and below 2^7, so neither a window's sum nor a block's overflows.
 */
#pragma once
#include "../assembly/m0_spectrum.h"
#include "../assembly/m4_pairs.h"
#include "ring.h"

/* 256 sine + cosine + 128, so that one load gives both: a shift gives the sine, and the cosine's
 * sum is what remains of the sum over whole twiddles. A table holds one period; for the dual
 * instructions it runs on for three strides more. */
typedef int16_t fog_twiddle;

/* What a new block changes in a window, sample by sample. */
typedef struct {
#if FOG_DSP
    union {
        int16_t of[FOG_STEP];
        uint32_t pairs[FOG_STEP / 2];
    } samples;
#else
    struct {
        int32_t of[FOG_STEP];
    } samples;
#endif
    uint32_t offsets[4]; /* what takes the twiddles' 128 out again, for each place modulo 4 */
} fog_change;

/* Returns in how many parts the change has to be applied, and gives that part. The dual
 * instructions take 16 bits, so a jump of more than 32767 goes in quarters. */
static unsigned fog_change_of(fog_change *change, const int16_t *block, const int16_t *leaving,
                              unsigned part) {
#if FOG_DSP
    uint32_t clipped = 0;
    for (unsigned i = 0; i < FOG_STEP; i += 2) {
        clipped |= fog_subtract_two(&change->samples.pairs[i / 2], block + i, leaving + i);
    }
    for (unsigned i = 0; clipped && i < FOG_STEP; i++) {
        change->samples.of[i] = (int16_t)((block[i] - leaving[i] + (int)part) >> 2);
    }
    return clipped ? 4 : 1;
#else
    (void)part;
    for (unsigned i = 0; i < FOG_STEP; i++) {
        change->samples.of[i] = (int32_t)block[i] - leaving[i];
    }
    return 1;
#endif
}

#if !FOG_DSP
/* Every fourth sample from x on, times its twiddle. Offsets are in bytes back from the table's end,
 * so that the sign says when to wrap. */
static inline void fog_turn_fourths(uint32_t *sums, const int32_t *x, const fog_twiddle *end,
                                    ptrdiff_t offset, ptrdiff_t stride, ptrdiff_t period) {
    uint32_t wholes = sums[0], sines = 0;
    FOG_UNROLL
    for (unsigned i = 0; i < FOG_STEP; i += 4) {
#if FOG_M0 && !defined(__clang__) && !defined(__OPTIMIZE_SIZE__)
        offset = fog_turn_one(&wholes, &sines, (uint32_t)x[i], end, offset, stride, period);
#else
        const int32_t twiddle = *(const fog_twiddle *)(const void *)((const char *)end + offset);
        wholes += (uint32_t)twiddle * (uint32_t)x[i];
        sines += (uint32_t)((twiddle >> 8) * x[i]);
        offset += stride;
        offset = offset < 0 ? offset : offset - period;
#endif
    }
    sums[0] = wholes;
    sums[1] = sines;
}
#endif

/* The change times the twiddles of bin k <= n / 4, from number `at` on: a real and an imaginary sum
 * for the samples at each place modulo 4. The sums over whole twiddles may wrap; these do not. */
static inline void fog_turn(int32_t *parts, const fog_change *change, const fog_twiddle *twiddles,
                            unsigned n, unsigned k, unsigned at) {
    uint32_t sums[8] = {change->offsets[0], 0, change->offsets[1], 0,
                        change->offsets[2], 0, change->offsets[3], 0};
#if FOG_DSP
    const fog_twiddle *w = twiddles + at;
    FOG_UNROLL
    for (unsigned i = 0; i < FOG_STEP / 2; i += 2) {
        w = fog_turn_two(sums, &change->samples.pairs[i], w, k * sizeof *w);
        w = fog_turn_two(sums + 4, &change->samples.pairs[i + 1], w, k * sizeof *w);
        w = (uintptr_t)w < (uintptr_t)(twiddles + n)
                ? w
                : (const fog_twiddle *)((uintptr_t)w - n * sizeof *w);
    }
#else
    const ptrdiff_t period = 2 * (ptrdiff_t)n, stride = 2 * (ptrdiff_t)k;
    ptrdiff_t offset = 2 * (ptrdiff_t)at - period;
    FOG_UNROLL
    for (unsigned i = 0; i < 4; i++) {
        fog_turn_fourths(sums + 2 * i, change->samples.of + i, twiddles + n, offset, 4 * stride,
                         period);
        offset = offset + stride < 0 ? offset + stride : offset + stride - period;
    }
#endif
    FOG_UNROLL
    for (unsigned i = 0; i < 8; i += 2) {
        parts[i] = (int32_t)(sums[i] - (sums[i + 1] << 8));
        parts[i + 1] = (int32_t)sums[i + 1];
    }
}

/* bin += real + j imaginary */
static inline void fog_add_to_bin(int32_t *bin, int32_t real, int32_t imaginary) {
    bin[0] += real;
    bin[1] += imaginary;
}

/* Slides bins `first` to `last` by a block, before the ring takes that block.
 * From bin 0 to n / 8, it slides all bins up to n / 2: the twiddles of bins k, n/4 - k, n/4 + k and
 * n/2 - k differ only by quarter turns that repeat every fourth sample. Two of the four come out
 * conjugated, which their power does not show. */
static FOG_NOINLINE void fog_slide(int32_t *bins, unsigned first, unsigned last,
                                   const fog_twiddle *twiddles, unsigned n, uint16_t *phase,
                                   const fog_ring *ring, const int16_t *block) {
    const unsigned place = *phase;
    *phase = (uint16_t)(place + FOG_STEP == n ? 0 : place + FOG_STEP);
    for (unsigned part = 0, parts = 1; part < parts; part++) {
        fog_change change;
        parts = fog_change_of(&change, block, fog_ring_block(ring, n - FOG_STEP), part);
        uint32_t sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
        for (unsigned i = 0; i < FOG_STEP; i += 4) {
            sum0 -= (uint32_t)change.samples.of[i];
            sum1 -= (uint32_t)change.samples.of[i + 1];
            sum2 -= (uint32_t)change.samples.of[i + 2];
            sum3 -= (uint32_t)change.samples.of[i + 3];
        }
        change.offsets[0] = 128 * sum0;
        change.offsets[1] = 128 * sum1;
        change.offsets[2] = 128 * sum2;
        change.offsets[3] = 128 * sum3;
        unsigned at = first ? (unsigned)((uint32_t)first * place % n) : 0;
        for (unsigned k = first; k <= last;
             k++, at = at + place < n ? at + place : at + place - n) {
            int32_t s[8];
            fog_turn(s, &change, twiddles, n, k, at);
            const int32_t a = s[0] + s[4], b = s[1] + s[5], c = s[2] + s[6], d = s[3] + s[7];
            fog_add_to_bin(bins + 2 * (k - first), a + c, b + d);
            if (first > 0) {
                continue;
            }
            fog_add_to_bin(bins + n - 2 * k, a - c, b - d);
            if (8 * k < n) {
                const int32_t e = s[0] - s[4], f = s[1] - s[5], g = s[2] - s[6], h = s[3] - s[7];
                fog_add_to_bin(bins + n / 2 + 2 * k, e - h, f + g);
                if (k > 0) {
                    fog_add_to_bin(bins + n / 2 - 2 * k, e + h, f - g);
                }
            }
        }
    }
}
