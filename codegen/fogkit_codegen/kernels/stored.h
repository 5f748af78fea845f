/* Keeps a model's constants in one place, where the self-test can read them. */
#pragma once
#include "constants.h"

/* The same address, of which the compiler knows nothing. So it has to read the table itself when
 * the code runs, and cannot copy a number from it into an instruction. */
static inline const void *fog_stored(const void *table) {
#ifdef __GNUC__
    __asm__("" : "+r"(table));
    return table;
#else
    const void *volatile hidden = table;
    return hidden;
#endif
}
