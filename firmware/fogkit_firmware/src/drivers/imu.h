/* What a motion sensor's driver provides. sensors.py gives the front end each chip's rate, scale
 * and order of values, and must agree with what the driver sets. */
#ifndef IMU_H
#define IMU_H

#include "hal.h"

/* The numbers are part of the protocol and of the log. */
typedef enum {
    IMU_OK = 0,
    IMU_ABSENT = 1,      /* nothing answers at its address */
    IMU_WRONG_CHIP = 2,  /* something else does */
    IMU_UNSUPPORTED = 3, /* the board has an FXOS8700 or MMA8653 in its place */
    IMU_BUS_ERROR = 4,
    IMU_OVERRUN = 5, /* its FIFO filled up, so samples were lost */
    IMU_SILENT = 6   /* it answers, but has stopped measuring */
} imu_status;

/* The most values that one read takes: a whole FIFO of the LSM303AGR. */
#define IMU_BATCH_VALUES 96

/* After a change of rate, this many samples are not to be trusted. */
#define IMU_UNSETTLED_SAMPLES 7

typedef struct {
    hal_bus bus;
    uint8_t address, identity;
    /* Checks the chip's identity, and starts it with an empty FIFO. A chip keeps its registers when
     * the board is flashed, so this undoes whatever another program set. */
    imu_status (*start)(void);
    /* Powers the chip down. */
    imu_status (*rest)(void);
    /* Changes between the full rate and a lower one that saves current; NULL if it has none. */
    imu_status (*set_low_rate)(bool low);
    /* Moves whole samples from the FIFO to `counts`, and tells how many it left there. After
     * IMU_BUS_ERROR it may be called again, but as many as `taken` may be lost. */
    imu_status (*read)(int16_t counts[IMU_BATCH_VALUES], unsigned *taken, unsigned *left);
} imu;

extern const imu imu_lsm303agr, imu_lsm6ds3trc;

/* Stops both halves of the board's own LSM303AGR, and has them let go of the interrupt line. */
imu_status imu_rest_lsm303agr(void);

/* Both try once more after a failure, so they are only for registers that bear that. */
bool imu_read_register(uint8_t address, uint8_t reg, uint8_t *value);
bool imu_write_register(uint8_t address, uint8_t reg, uint8_t value);
/* Both chips keep their identity in register 0x0F. */
imu_status imu_identify(uint8_t address, uint8_t identity);
/* Writes `count` pairs of register and value. */
imu_status imu_configure(uint8_t address, const uint8_t (*pairs)[2], size_t count);
/* The chips are little-endian, as the processor must be. */
imu_status imu_read_fifo(uint8_t address, uint8_t reg, int16_t *counts, size_t count);

#endif
