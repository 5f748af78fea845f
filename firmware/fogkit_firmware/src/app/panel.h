/* The two buttons and the three lights. docs/guide/sensor.md says what they mean to the wearer. */
#ifndef PANEL_H
#define PANEL_H

#include "state.h"

/* Reads the buttons and sets the lights. */
void panel_update(app *self);

#endif
