/* Keeps the sensor running, and turns it into a stream of samples at the model's rate and in the
 * model's axes. A failed read is tried again for as long as the FIFO lasts, and the last good
 * sample stands in for any that it lost. After any other fault the stream ends, and a new one
 * starts once the sensor is back.
 *
 * While the wearer is still, the sensor may run at a low rate. Its samples are then repeated to
 * make up the full rate, by the board's clock, so the stream goes on as before. */
#ifndef MOTION_H
#define MOTION_H

#include "drivers/imu.h"
#include "fog_sensor.h"
#include "settings.h"

/* All zeros is a sensor that is yet to be started. */
typedef struct {
    imu_status status; /* the latest fault, until samples flow again */
    bool started, streaming, failed_before;
    uint32_t since_us; /* of the latest start or failure */
    uint32_t polled_us;
    uint32_t looked_us, heard_us; /* of the latest look at the FIFO, and the latest with news */
    uint32_t stream_ms;           /* when the stream's first sample was measured */
    uint32_t index;               /* samples that the stream has given */
    unsigned taken, left;         /* samples from the FIFO at the latest poll, and still in it */
    unsigned due, used; /* samples at the full rate that they stand for, and those given */
    unsigned known;     /* samples left in the FIFO by the latest poll that did not fail */
    bool may_have_lost; /* since then, a read of samples has failed */
    unsigned missing;   /* samples that were lost so, just before those taken */
    bool troubled;      /* a read has failed, and no whole batch has come since */
    uint32_t troubled_us;
    bool may_slow; /* set by the application, which allows the low rate */
    bool slow;
    uint32_t period_ns,
        owed_ns; /* at the low rate: the full rate's period, and time not yet filled */
    unsigned unsettled, skipped;  /* samples yet to be left out, and those of the latest poll */
    uint32_t moved_us;            /* when the wearer last moved, or the low rate was not allowed */
    int16_t latest[SETTING_AXES]; /* the last good sample, in counts */
    int32_t gravity_q7[3];        /* the acceleration, smoothed over 128 samples */
    int8_t axis_map[3];
    int16_t counts[IMU_BATCH_VALUES];
    fog_resampler resampler;
} motion;

/* Checks the resampler and its table. Call it before the first poll. */
bool motion_self_test(motion *self);
/* For forward, vertical and lateral: 1, 2 or 3 for the chip's x, y or z, negative if reversed. Call
 * it before the first poll. A change ends the stream. */
void motion_set_axes(motion *self, const int8_t *axis_map);
/* Drains the sensor's FIFO, or tries to start the sensor. */
void motion_poll(motion *self, uint32_t now_ms);
/* Up to `most` more samples from that poll. Call it until it gives fewer. */
size_t motion_pull(motion *self, int16_t *samples, size_t most);
/* How long after the latest poll the stream will have so many more samples to give. */
uint32_t motion_wait_us(const motion *self, unsigned samples);
/* How long after the latest poll the next is due, if no sample is awaited sooner. */
uint32_t motion_pause_us(const motion *self);
/* The sensor's period as last measured; 0 before its first sample. */
uint32_t motion_period_ns(const motion *self);
/* Ends the stream and powers the sensor down. The next poll would start it again. */
void motion_rest(motion *self);

#endif
