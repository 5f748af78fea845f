/* A sliding integer DFT. A sample's twiddle depends on its place in the stream modulo the window,
 * so a sample leaves with exactly what it brought, and the bins cannot drift. A bin is two int32:
 * twiddles are at most 2^16 / n, and below 2^7, so neither a window's sum nor a block's overflows.
 *
 * A twiddle table holds cosine, sine pairs for one period, and runs on for four strides more. */
#pragma once
#include "logcode.h"
#include "ring.h"

/* What a new block changes in a window of n samples, before the ring takes that block. Returns the
 * block's place in the period, and moves `phase` past it. */
static unsigned fog_window_change(int32_t *change, const int16_t *block, const fog_ring *ring,
                                  unsigned n, uint16_t *phase) {
    const int16_t *leaving = fog_ring_block(ring, n - FOG_STEP);
    for (unsigned i = 0; i < FOG_STEP; i += 2) {
        change[i] = (int32_t)block[i] - leaving[i];
        change[i + 1] = (int32_t)block[i + 1] - leaving[i + 1];
    }
    const unsigned place = *phase;
    *phase = (uint16_t)(place + FOG_STEP == n ? 0 : place + FOG_STEP);
    return place;
}

/* Slides bins `first` to `last` <= n / 4 by one block. */
static FOG_NOINLINE void fog_slide_band(int32_t *bins, unsigned first, unsigned last,
                                        const int8_t *twiddles, unsigned n, uint16_t *phase,
                                        const fog_ring *ring, const int16_t *block) {
    int32_t change[FOG_STEP];
    const unsigned place = fog_window_change(change, block, ring, n, phase);
    const int8_t *period_end = twiddles + 2 * n;
    unsigned start = (unsigned)((uint32_t)first * place % n);
    for (unsigned k = first; k <= last; k++, bins += 2) {
        int32_t real = bins[0], imaginary = bins[1];
        const int8_t *w = twiddles + 2 * start;
        for (const int32_t *x = change; x != change + FOG_STEP; x += 4) {
            real += x[0] * w[0];
            imaginary += x[0] * w[1];
            w += 2 * k;
            real += x[1] * w[0];
            imaginary += x[1] * w[1];
            w += 2 * k;
            real += x[2] * w[0];
            imaginary += x[2] * w[1];
            w += 2 * k;
            real += x[3] * w[0];
            imaginary += x[3] * w[1];
            w += 2 * k;
            w = w < period_end ? w : w - 2 * n;
        }
        bins[0] = real;
        bins[1] = imaginary;
        start += place;
        start = start < n ? start : start - n;
    }
}

/* bin += real + j imaginary */
static void fog_add_to_bin(int32_t *bins, unsigned k, int32_t real, int32_t imaginary) {
    bins[2 * k] += real;
    bins[2 * k + 1] += imaginary;
}

/* Slides bins 0 to n / 2 by one block, with the multiplications of a quarter of them: the twiddles
 * of bins k, n/4 - k, n/4 + k and n/2 - k differ only by quarter turns that repeat every fourth
 * sample. Two of the four come out conjugated, which their power does not show. */
static FOG_NOINLINE void fog_slide_all(int32_t *bins, const int8_t *twiddles, unsigned n,
                                       uint16_t *phase, const fog_ring *ring,
                                       const int16_t *block) {
    int32_t change[FOG_STEP];
    const unsigned place = fog_window_change(change, block, ring, n, phase);
    const int8_t *period_end = twiddles + 2 * n;
    unsigned start = 0;
    for (unsigned k = 0; 8 * k <= n; k++) {
        int32_t re0 = 0, im0 = 0, re1 = 0, im1 = 0, re2 = 0, im2 = 0, re3 = 0, im3 = 0;
        const int8_t *w = twiddles + 2 * start;
        for (const int32_t *x = change; x != change + FOG_STEP; x += 4) {
            re0 += x[0] * w[0];
            im0 += x[0] * w[1];
            w += 2 * k;
            re1 += x[1] * w[0];
            im1 += x[1] * w[1];
            w += 2 * k;
            re2 += x[2] * w[0];
            im2 += x[2] * w[1];
            w += 2 * k;
            re3 += x[3] * w[0];
            im3 += x[3] * w[1];
            w += 2 * k;
            w = w < period_end ? w : w - 2 * n;
        }
        fog_add_to_bin(bins, k, re0 + re2 + (re1 + re3), im0 + im2 + (im1 + im3));
        fog_add_to_bin(bins, n / 2 - k, re0 + re2 - (re1 + re3), im0 + im2 - (im1 + im3));
        if (8 * k < n) {
            fog_add_to_bin(bins, n / 4 + k, re0 - re2 - (im1 - im3), im0 - im2 + (re1 - re3));
            if (k > 0) {
                fog_add_to_bin(bins, n / 4 - k, re0 - re2 + (im1 - im3), im0 - im2 - (re1 - re3));
            }
        }
        start += place;
        start = start < n ? start : start - n;
    }
}

/* |bin|^2: below 2^62. */
static uint64_t fog_bin_power(const int32_t *bin) {
    return (uint64_t)((int64_t)bin[0] * bin[0] + (int64_t)bin[1] * bin[1]);
}

/* The power in `count` bins, which by Parseval's theorem also stays below 2^62. */
static FOG_NOINLINE uint64_t fog_band_power(const int32_t *bins, unsigned count) {
    uint64_t power = 0;
    for (; count; count--, bins += 2) {
        power += fog_bin_power(bins);
    }
    return power;
}

/* The strongest of `count` bins, numbered from `first`. A tie goes to the lowest. */
static FOG_NOINLINE int16_t fog_peak_bin(const int32_t *bins, unsigned first, unsigned count) {
    uint64_t strongest = 0;
    unsigned peak = 0;
    for (unsigned i = 0; i < count; i++) {
        const uint64_t power = fog_bin_power(bins + 2 * i);
        if (power > strongest) {
            strongest = power;
            peak = i;
        }
    }
    return (int16_t)(first + peak);
}

/* In bins. */
static int16_t fog_feature_dominant_frequency(int16_t peak_bin) {
    return peak_bin;
}

/* In bins. */
static int16_t fog_feature_peak_frequency(int16_t freeze_peak_bin) {
    return freeze_peak_bin;
}

/* Counts squared per Hz, as a log code. */
static int16_t fog_feature_peak_psd(uint64_t peak_power, int32_t density_scale) {
    return fog_ratio_code(peak_power, density_scale);
}

/* Counts squared, as a log code. */
static int16_t fog_feature_locomotor_power(uint64_t locomotor_power, int32_t power_scale) {
    return fog_ratio_code(locomotor_power, power_scale);
}

/* Counts squared, as a log code. */
static int16_t fog_feature_freeze_power(uint64_t freeze_power, int32_t power_scale) {
    return fog_ratio_code(freeze_power, power_scale);
}

/* Moore's ratio of the two bands, as a log code. */
static int16_t fog_feature_freeze_index(uint64_t freeze_power, uint64_t locomotor_power) {
    return fog_ratio_code(freeze_power, fog_log2_q12(locomotor_power));
}
