/* The cue policy. */
#pragma once
#include "constants.h"

/* Whether the wearer has moved in the last `windows` windows, this one included. */
static bool fog_gate(uint16_t *remaining, bool moving, uint16_t windows) {
    *remaining = (uint16_t)(moving ? windows : *remaining - (*remaining > 0));
    return *remaining > 0;
}

/* Whether the cue sounds after this window. It can start only while `armed`. `streak` counts
 * alarming windows in a row while it is silent; `remaining` counts the windows that it has left,
 * this one included. */
static bool fog_cue(uint16_t *streak, uint32_t *remaining, const uint16_t *scores, bool armed) {
    if ((uint32_t)scores[1] + scores[2] < FOG_CUE_THRESHOLD || !(armed || *remaining > 0)) {
        *streak = 0;
        *remaining -= *remaining > 0;
    } else if (*remaining > 0 || ++*streak == FOG_CUE_CONFIRM) {
        *remaining = (uint32_t)FOG_CUE_HOLD + 1;
    }
    return *remaining > 0;
}
