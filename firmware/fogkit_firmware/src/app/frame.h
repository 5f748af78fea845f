/* The serial protocol's frames: see docs/formats/protocol.md. */
#ifndef FRAME_H
#define FRAME_H

#include "hal.h"

/* The version, the sequence number and the command. */
#define FRAME_HEADER_BYTES 3
#define FRAME_MAX_PAYLOAD 196

/* All zeros is a parser at rest. */
typedef struct {
    uint8_t bytes[FRAME_HEADER_BYTES + FRAME_MAX_PAYLOAD + 4];
    uint16_t length;
    bool escaped, overflowed;
} frame_parser;

/* Takes one byte. If it ends a sound frame, returns that frame's length without its CRC; `bytes`
 * holds it until the next call. Otherwise returns 0. */
size_t frame_parse(frame_parser *parser, uint8_t byte);

/* A frame goes out as it is written, so a reply needs no buffer. */
typedef struct {
    uint32_t crc;
} frame_writer;

void frame_begin(frame_writer *writer);
/* The low `size` bytes of a value, low byte first. */
void frame_put(frame_writer *writer, uint32_t value, unsigned size);
void frame_end(frame_writer *writer);

#endif
