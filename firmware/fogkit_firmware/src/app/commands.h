/* The requests of docs/formats/protocol.md. Repeating any of them does no harm, so a host simply
 * asks again when a reply goes missing. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "state.h"

/* Answers at most one request. Returns whether any byte had come. */
bool commands_serve(app *self);

#endif
