/* The cue policy. */
#pragma once
#include "constants.h"

/* Whether the cue sounds after this window. `streak` counts alarming windows in a row while it is
 * silent; `remaining` counts the windows that it has left, this one included. */
static bool fog_cue(uint16_t *streak, uint32_t *remaining, const uint16_t *scores) {
    if ((uint32_t)scores[1] + scores[2] < FOG_CUE_THRESHOLD) {
        *streak = 0;
        *remaining -= *remaining > 0;
    } else if (*remaining > 0 || ++*streak == FOG_CUE_CONFIRM) {
        *remaining = (uint32_t)FOG_CUE_HOLD + 1;
    }
    return *remaining > 0;
}
