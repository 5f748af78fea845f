/* The cue policy. fog_windows is wide enough for the longest time that a model counts. */
#pragma once
#include "constants.h"

/* `remaining` stays above 0 for `windows` windows from one in which something happened. */
static inline void fog_count_down(fog_windows *remaining, bool now, int32_t windows) {
    if (now) {
        *remaining = (fog_windows)windows;
    } else if (*remaining > 0) {
        --*remaining;
    }
}

/* `count` goes one up or one down, and stays from 0 to `most`. */
static inline void fog_count(fog_windows *count, bool up, int32_t most) {
    *count = (fog_windows)(up ? *count + ((int32_t)*count < most) : *count - (*count > 0));
}

/* A window while the cue sounds, which may keep it `going`. `remaining` counts the windows that the
 * cue has left, this one included. */
static inline void fog_sustain(fog_windows *remaining, bool going, int32_t hold) {
    const int32_t left = (int32_t)*remaining - 1;
    *remaining = (fog_windows)(going && left <= hold ? hold + 1 : left);
}

/* A window while the cue is silent. Returns whether it is the last of `confirm` in a row that count
 * towards `starting` one. */
static inline bool fog_confirm(fog_windows *streak, bool starting, int32_t confirm) {
    const bool confirmed = starting && (int32_t)*streak + 1 == confirm;
    *streak = (fog_windows)(starting && !confirmed ? *streak + 1 : 0);
    return confirmed;
}
