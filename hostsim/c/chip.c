/* What a firmware would add around the model: its memory, and the two routines that any C compiler
 * may call. The linker drops those if nothing does. */
#include "fog_model.h"

fog_state chip_state;
fog_result chip_result;

/* Where the emulator finds the filtered samples and the parts of a result. */
__attribute__((section(".layout"), used)) const uint32_t chip_layout[] = {
    offsetof(fog_state, block), offsetof(fog_result, features), offsetof(fog_result, scores),
    offsetof(fog_result, cue), offsetof(fog_result, ready)};

void *memcpy(void *to, const void *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        /* cppcheck-suppress useStandardLibrary */
        ((unsigned char *)to)[i] = ((const unsigned char *)from)[i];
    }
    return to;
}

void *memset(void *to, int value, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ((unsigned char *)to)[i] = (unsigned char)value;
    }
    return to;
}
