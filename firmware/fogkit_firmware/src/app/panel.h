/* The two buttons and the three lights. docs/guide/sensor.md says what they mean to the wearer. */
#ifndef PANEL_H
#define PANEL_H

#include "state.h"

/* Call both at every turn of the loop. The first returns whether it found the buttons in use. */
bool panel_read(app *self);
/* Sets the lights. Returns the milliseconds until the panel next needs a turn. */
uint32_t panel_show(app *self);

#endif
