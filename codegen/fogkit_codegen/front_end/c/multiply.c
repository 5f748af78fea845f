/* Define FOG_SENSOR_ASSEMBLY as 0 for plain C on Arm too. The bits are the same. */
#ifndef FOG_SENSOR_ASSEMBLY
#if defined(__thumb__) && !defined(__ARM_BIG_ENDIAN) && defined(__OPTIMIZE__) &&                   \
    (defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 8))
#define FOG_SENSOR_ASSEMBLY 1
#else
#define FOG_SENSOR_ASSEMBLY 0
#endif
#endif

#if FOG_SENSOR_ASSEMBLY
#define FOG_FLAT _Pragma("GCC unroll 16")
#define FOG_WITHOUT_CALLS __attribute__((flatten))
#define FOG_APART __attribute__((noinline))
#else
#define FOG_WITHOUT_CALLS
#define FOG_APART
#endif

/* The resampler's three innermost steps, for each kind of core:
 *
 * fog_multiply is a row of taps times three axes of samples. The sizes of a row's taps add up to at
 *     most 65,500, so with any int16 samples a sum fits 32 bits, with its rounding.
 * fog_rounded is each sum over 2^shift, within int16. A direction is plus or minus FOG_FORWARDS.
 * fog_hold_pairs copies three axes of twice `count` samples. */
typedef struct {
    int32_t x, y, z;
} fog_sums;

/* clang-format off */
#if FOG_SENSOR_ASSEMBLY && defined(__ARM_FEATURE_SIMD32)

/* The Cortex-M4 and its kin multiply two samples by two taps in a cycle. The loads are in the
 * assembly as well, and the first step names all memory, or gcc loads early, onto the stack. */
#define FOG_PAIR_AT(i)                                                                             \
    [taps] "m"(taps->words[i]), [xs] "m"(pairs[i].words[0]), [ys] "m"(pairs[i].words[1]),          \
    [zs] "m"(pairs[i].words[2])

static inline fog_sums fog_multiply(const fog_sample_pair *pairs, const fog_taps *taps) {
    int32_t x, y, z, two, a, b, c;
    __asm__("ldr %[two], %[taps]\n\t"
            "ldr %[x], %[xs]\n\t"
            "ldr %[y], %[ys]\n\t"
            "ldr %[z], %[zs]\n\t"
            "smuad %[x], %[x], %[two]\n\t"
            "smuad %[y], %[y], %[two]\n\t"
            "smuad %[z], %[z], %[two]"
            : [x] "=&r"(x), [y] "=&r"(y), [z] "=r"(z), [two] "=&r"(two)
            : FOG_PAIR_AT(0)
            : "memory");
    FOG_FLAT
    for (unsigned i = 1; i < FOG_SENSOR_TAPS / 2; i++) {
        __asm__("ldr %[two], %[taps]\n\t"
                "ldr %[a], %[xs]\n\t"
                "ldr %[b], %[ys]\n\t"
                "ldr %[c], %[zs]\n\t"
                "smlad %[x], %[a], %[two], %[x]\n\t"
                "smlad %[y], %[b], %[two], %[y]\n\t"
                "smlad %[z], %[c], %[two], %[z]"
                : [x] "+r"(x), [y] "+r"(y), [z] "+r"(z), [two] "=&r"(two), [a] "=&r"(a),
                  [b] "=&r"(b), [c] "=r"(c)
                : FOG_PAIR_AT(i));
    }
    return (fog_sums){x, y, z};
}

/* One multiply reverses, shifts and rounds. With a shift of 16, any sum fits. */
#define FOG_FORWARDS(shift) (INT32_C(1) << (32 - (shift)))

static inline fog_sums fog_rounded(fog_sums sums, const int32_t *direction, unsigned shift) {
    __asm__("smmulr %0, %0, %3\n\tsmmulr %1, %1, %4\n\tsmmulr %2, %2, %5"
            : "+&r"(sums.x), "+&r"(sums.y), "+r"(sums.z)
            : "r"(direction[0]), "r"(direction[1]), "r"(direction[2]));
    if (shift < 16) {
        __asm__("ssat %0, #16, %0\n\tssat %1, #16, %1\n\tssat %2, #16, %2"
                : "+r"(sums.x), "+r"(sums.y), "+r"(sums.z));
    }
    return sums;
}

static inline void fog_hold_pairs(fog_sample_pair *to, const int16_t *from, size_t count) {
    for (const fog_sample_pair *end = to + count; to != end;) {
        uint32_t x, y, z, a, b, c;
        __asm__ volatile("ldrh %[y], [%[from], #2]\n\t"
                         "ldrh %[z], [%[from], #4]\n\t"
                         "ldrh %[a], [%[from], %[late]]\n\t"
                         "ldrh %[b], [%[from], %[late] + 2]\n\t"
                         "ldrh %[c], [%[from], %[late] + 4]\n\t"
                         "ldrh %[x], [%[from]], %[late] * 2\n\t"
                         "orr %[z], %[z], %[c], lsl #16\n\t"
                         "orr %[y], %[y], %[b], lsl #16\n\t"
                         "orr %[x], %[x], %[a], lsl #16\n\t"
                         "str %[z], [%[to], #8]\n\t"
                         "strd %[x], %[y], [%[to]], #12"
                         : [x] "=&r"(x), [y] "=&r"(y), [z] "=&r"(z), [a] "=&r"(a), [b] "=&r"(b),
                           [c] "=&r"(c), [from] "+r"(from), [to] "+r"(to)
                         : [late] "i"(2 * FOG_SENSOR_VALUES)
                         : "memory");
    }
}

#else

static inline fog_sums fog_multiply(const fog_sample_pair *pairs, const fog_taps *taps) {
    int32_t x = 0, y = 0, z = 0;
#if FOG_SENSOR_ASSEMBLY && !defined(__thumb2__) && !defined(__OPTIMIZE_SIZE__)
    /* On the Cortex-M0, loading a word and splitting it beats loading its halves. The sums are in
     * high registers, which gcc does not use when it optimises for size. */
#define FOG_ONE_AXIS(sum)                                                                          \
    "ldmia %[pairs]!, {%[b]}\n\t"                                                                  \
    "sxth %[a], %[b]\n\t"                                                                          \
    "asrs %[b], %[b], #16\n\t"                                                                     \
    "muls %[a], %[early], %[a]\n\t"                                                                \
    "muls %[b], %[late], %[b]\n\t"                                                                 \
    "add %[" sum "], %[a]\n\t"                                                                     \
    "add %[" sum "], %[b]\n\t"
    const uint32_t *words = taps->words;
    FOG_FLAT
    for (unsigned i = 0; i < FOG_SENSOR_TAPS / 2; i++) {
        int32_t early, late, a, b;
        __asm__(".syntax unified\n\t"
                "ldmia %[words]!, {%[late]}\n\t"
                "sxth %[early], %[late]\n\t"
                "asrs %[late], %[late], #16\n\t"
                FOG_ONE_AXIS("x")
                FOG_ONE_AXIS("y")
                FOG_ONE_AXIS("z")
                : [x] "+h"(x), [y] "+h"(y), [z] "+h"(z), [pairs] "+l"(pairs), [words] "+l"(words),
                  [early] "=&l"(early), [late] "=&l"(late), [a] "=&l"(a), [b] "=&l"(b)
                :
                : "cc", "memory");
    }
#else
    for (unsigned i = 0; i < FOG_SENSOR_TAPS / 2; i++) {
        const int32_t early = taps->values[2 * i], late = taps->values[2 * i + 1];
        x += early * pairs[i].values[0][0] + late * pairs[i].values[0][1];
        y += early * pairs[i].values[1][0] + late * pairs[i].values[1][1];
        z += early * pairs[i].values[2][0] + late * pairs[i].values[2][1];
    }
#endif
    return (fog_sums){x, y, z};
}

#define FOG_FORWARDS(shift) 1

static inline int32_t fog_round(int32_t sum, unsigned shift) {
    sum = (sum + (INT32_C(1) << (shift - 1))) >> shift;
    return sum < INT16_MIN ? INT16_MIN : sum > INT16_MAX ? INT16_MAX : sum;
}

static inline fog_sums fog_rounded(fog_sums sums, const int32_t *direction, unsigned shift) {
    return (fog_sums){fog_round(sums.x * direction[0], shift),
                      fog_round(sums.y * direction[1], shift),
                      fog_round(sums.z * direction[2], shift)};
}

static inline void fog_hold_pairs(fog_sample_pair *to, const int16_t *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const int16_t *early = from + 2 * FOG_SENSOR_VALUES * i, *late = early + FOG_SENSOR_VALUES;
        to[i].values[0][0] = early[0];
        to[i].values[1][0] = early[1];
        to[i].values[2][0] = early[2];
        to[i].values[0][1] = late[0];
        to[i].values[1][1] = late[1];
        to[i].values[2][1] = late[2];
    }
}

#endif
/* clang-format on */
