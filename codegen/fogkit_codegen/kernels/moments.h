/* Sums of powers. Each sample is touched once: a history keeps one sum per block, newest first, and
 * every window of that channel adds up as many as it spans. */
#pragma once
#include "../assembly/m4_pairs.h"
#include "wide.h"

/* Adds a block's sum to a history of `depth` blocks. */
static FOG_NOINLINE void fog_track_sum(int32_t *history, unsigned depth, const int16_t *block) {
    int32_t sum = 0;
    for (unsigned i = 0; i < FOG_STEP; i += 4) {
#if FOG_DSP
        sum = fog_add_four(sum, block + i);
#else
        sum += (int32_t)block[i] + block[i + 1] + block[i + 2] + block[i + 3];
#endif
    }
    while (--depth) {
        history[depth] = history[depth - 1];
    }
    history[0] = sum;
}

/* At most 2^25. */
static FOG_NOINLINE int32_t fog_window_sum(const int32_t *history, unsigned blocks) {
    int32_t sum = 0;
    while (blocks--) {
        sum += history[blocks];
    }
    return sum;
}

/* Ages a history by one block. */
static void fog_prepend_i64(int64_t *history, unsigned depth, int64_t value) {
    while (--depth) {
        history[depth] = history[depth - 1];
    }
    history[0] = value;
}

/* Each square is at most 2^30, so two are added in 32 bits. */
static FOG_NOINLINE void fog_track_squares(int64_t *history, unsigned depth, const int16_t *block) {
    int64_t sum = 0;
    for (unsigned i = 0; i < FOG_STEP; i += 4) {
#if FOG_DSP
        sum = fog_add_four_squares(sum, block + i);
#else
        const int32_t a = block[i], b = block[i + 1], c = block[i + 2], d = block[i + 3];
        sum += (uint32_t)(a * a) + (uint32_t)(b * b);
        sum += (uint32_t)(c * c) + (uint32_t)(d * d);
#endif
    }
    fog_prepend_i64(history, depth, sum);
}

/* Each cube is at most 2^45. */
static FOG_NOINLINE void fog_track_cubes(int64_t *history, unsigned depth, const int16_t *block) {
    int64_t sum = 0;
    for (unsigned i = 0; i < FOG_STEP; i += 2) {
        const int32_t a = block[i], b = block[i + 1];
        sum += (int64_t)(a * a) * a + (int64_t)(b * b) * b;
    }
    fog_prepend_i64(history, depth, sum);
}

/* At most 2^40 for squares and 2^55 for cubes. */
static FOG_NOINLINE int64_t fog_window_i64(const int64_t *history, unsigned blocks) {
    int64_t sum = 0;
    while (blocks--) {
        sum += history[blocks];
    }
    return sum;
}

/* Each fourth power is at most 2^60, so two are added in 64 bits. A block's sum takes two entries
 * of the history: the low half, then the high half. */
static FOG_NOINLINE void fog_track_fourths(uint64_t *history, unsigned depth,
                                           const int16_t *block) {
    uint64_t low = 0;
    uint32_t high = 0;
    for (unsigned i = 0; i < FOG_STEP; i += 2) {
        const uint32_t a = (uint32_t)((int32_t)block[i] * block[i]);
        const uint32_t b = (uint32_t)((int32_t)block[i + 1] * block[i + 1]);
        const uint64_t pair = (uint64_t)a * a + (uint64_t)b * b;
        low += pair;
        high += low < pair;
    }
    for (unsigned i = 2 * depth - 1; i > 1; i--) {
        history[i] = history[i - 2];
    }
    history[0] = low;
    history[1] = high;
}

/* At most 2^70. */
static FOG_NOINLINE fog_wide fog_window_fourths(const uint64_t *history, unsigned blocks) {
    fog_wide sum = {0, 0};
    for (; blocks; blocks--, history += 2) {
        sum.low += history[0];
        sum.high += history[1] + (sum.low < history[0]);
    }
    return sum;
}

/* n^2 times the variance: at most 2^50. */
static uint64_t fog_spread(uint32_t n, int32_t sum, int64_t squares) {
    return (uint64_t)(squares * n - (int64_t)sum * sum);
}

/* floor(sum / n), for a quotient inside int16. */
static int16_t fog_floor_divide(int32_t sum, uint32_t n) {
    return (int16_t)((int32_t)(((uint32_t)sum + n * 32768) / n) - 32768);
}

/* Rounded to the nearest count. */
static int16_t fog_feature_mean(uint32_t n, int32_t sum) {
    return fog_floor_divide(sum + (int32_t)(n / 2), n);
}

/* sqrt(spread) / n, as a log code. */
static int16_t fog_feature_std(uint32_t n, uint64_t spread) {
    return (int16_t)(spread ? fog_log_code(fog_log2_q12(spread) / 2 - fog_log2_q12(n)) : 0);
}

/* spread / n^2, as a log code. */
static int16_t fog_feature_variance(uint32_t n, uint64_t spread) {
    return fog_ratio_code(spread, fog_log2_q12(n * n));
}

/* Mean over standard deviation, which is sum / sqrt(spread), as a signed log code. */
static int16_t fog_feature_icv(int32_t sum, uint64_t spread) {
    if (spread == 0) {
        return 0;
    }
    const int16_t code = fog_ratio_code((uint32_t)(sum < 0 ? -sum : sum), fog_log2_q12(spread) / 2);
    return (int16_t)(sum < 0 ? -code : code);
}

/* By Parseval's theorem the mean square, as a log code. */
static int16_t fog_feature_spectral_energy(uint32_t n, int64_t squares) {
    return fog_ratio_code((uint64_t)squares, fog_log2_q12(n));
}

/* n^3 times the third central moment (below 2^76) over spread^1.5, as a signed log code:
 * n^2 cubes - sum (3 n squares - 2 sum^2). */
static FOG_NOINLINE int16_t fog_feature_skewness(uint32_t n, int32_t sum, int64_t squares,
                                                 int64_t cubes, uint64_t spread) {
    const int64_t inner = 2 * (int64_t)spread + squares * n;
    fog_wide moment = fog_widen(cubes), rest = fog_widen(sum < 0 ? -inner : inner);
    fog_wide_scale(&moment, n * n);
    fog_wide_scale(&rest, (uint32_t)(sum < 0 ? -sum : sum));
    fog_wide_subtract(&moment, &rest);
    return fog_wide_ratio_code(&moment, 3 * fog_log2_q12(spread) / 2);
}

/* n^4 times the fourth central moment (below 2^101) over spread^2, as a log code:
 * n^3 fourths - sum (4 n^2 cubes - sum (6 n squares - 3 sum^2)).
 * Mirroring the signal leaves it unchanged, and makes the sum positive. */
static FOG_NOINLINE int16_t fog_feature_kurtosis(uint32_t n, int32_t sum, int64_t squares,
                                                 int64_t cubes, fog_wide fourths, uint64_t spread) {
    const uint32_t size = (uint32_t)(sum < 0 ? -sum : sum);
    fog_wide inner = fog_widen(3 * ((int64_t)spread + squares * n));
    fog_wide outer = fog_widen(sum < 0 ? -cubes : cubes);
    fog_wide_scale(&inner, size);
    fog_wide_scale(&outer, 4 * n * n);
    fog_wide_subtract(&outer, &inner);
    fog_wide_scale(&outer, size);
    fog_wide_scale(&fourths, n * n * n);
    fog_wide_subtract(&fourths, &outer);
    return fog_wide_ratio_code(&fourths, 2 * fog_log2_q12(spread));
}
