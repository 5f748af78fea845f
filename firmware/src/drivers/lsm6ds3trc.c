/* An accelerometer and gyroscope on the edge connector, at 104 Hz, 16 g and 2000 deg/s. */
#include "imu.h"

enum {
    ADDRESS = 0x6A,
    IDENTITY = 0x6A,
    SAMPLE_WORDS = 6,
    BATCH = IMU_BATCH_BYTES / (2 * SAMPLE_WORDS)
};
enum {
    FIFO_CTRL3 = 0x08,
    FIFO_CTRL5 = 0x0A,
    CTRL1_XL = 0x10,
    CTRL2_G = 0x11,
    CTRL3_C = 0x12,
    FIFO_STATUS1 = 0x3A,
    FIFO_DATA = 0x3E
};
enum { RATE_104_HZ = 4, FIFO_OVERRUN = 0x40 };
/* 0.488 mg and 0.07 deg/s for each step. */
enum { MG_Q12 = 1999, TENTH_DPS_Q12 = 2867 };

static const uint8_t setup[][2] = {
    {FIFO_CTRL5, 0},                                /* bypass, which empties the FIFO */
    {CTRL3_C, 1 << 6 | 1 << 2},                     /* block update, auto-increment */
    {CTRL1_XL, RATE_104_HZ << 4 | 1 << 2 | 1 << 1}, /* 16 g; low-pass at a quarter of the rate */
    {CTRL2_G, RATE_104_HZ << 4 | 3 << 2},           /* 2000 deg/s */
    {FIFO_CTRL3, 1 << 3 | 1},                       /* every sample of both */
    {FIFO_CTRL5, RATE_104_HZ << 3 | 6},             /* stream */
};

static imu_status start(void) {
    const imu_status status = imu_identify(ADDRESS, IDENTITY);
    return status == IMU_OK ? imu_configure(ADDRESS, setup, sizeof setup / sizeof *setup) : status;
}

static imu_status read_fifo(uint8_t bytes[IMU_BATCH_BYTES], unsigned *taken, unsigned *left) {
    uint8_t fifo[4];
    if (!hal_i2c_read(ADDRESS, FIFO_STATUS1, fifo, sizeof fifo)) {
        return IMU_BUS_ERROR;
    }
    const unsigned samples = (fifo[0] | (fifo[1] & 7u) << 8) / SAMPLE_WORDS;
    /* The third byte is which of a sample's words comes next. */
    if (fifo[1] & FIFO_OVERRUN || (samples > 0 && fifo[2] != 0)) {
        return IMU_OVERRUN;
    }
    *taken = samples < BATCH ? samples : BATCH;
    *left = samples - *taken;
    return imu_read_fifo(ADDRESS, IDENTITY, FIFO_DATA, bytes, *taken * 2 * SAMPLE_WORDS);
}

/* The FIFO has the gyroscope first. */
static void convert(const uint8_t *bytes, int16_t *sample) {
    for (unsigned axis = 0; axis < 3; axis++) {
        sample[axis] = imu_scale(bytes + 6 + 2 * axis, MG_Q12);
        sample[3 + axis] = imu_scale(bytes + 2 * axis, TENTH_DPS_Q12);
    }
}

const imu imu_lsm6ds3trc = {HAL_BUS_EDGE, 6, 9615, start, read_fifo, convert};
