/* An accelerometer and gyroscope on the edge connector, at 104 Hz, 16 g and 2000 deg/s. */
#include "imu.h"

enum { ADDRESS = 0x6A, IDENTITY = 0x6A, SAMPLE_WORDS = 6, BATCH = IMU_BATCH_VALUES / SAMPLE_WORDS };
enum {
    FUNC_CFG_ACCESS = 0x01,
    FIFO_CTRL3 = 0x08,
    FIFO_CTRL5 = 0x0A,
    CTRL1_XL = 0x10,
    CTRL2_G = 0x11,
    CTRL3_C = 0x12,
    CTRL6_C = 0x15,
    FIFO_STATUS1 = 0x3A,
    FIFO_DATA = 0x3E,
    X_OFS_USR = 0x73
};
enum { RATE_104_HZ = 4, FIFO_OVERRUN = 0x40, BANK_A = 0x80, BANK_B = 0xA0, SW_RESET = 1 };

/* In the order of ST's application note AN5130. */
static const uint8_t reset[][2] = {
    {FIFO_CTRL5, 0},              /* bypass, which empties the FIFO */
    {CTRL2_G, 0},                 /* gyroscope off */
    {CTRL6_C, 0},                 /* accelerometer in high-performance mode */
    {CTRL1_XL, RATE_104_HZ << 4}, /* and running */
    {CTRL3_C, SW_RESET},
};

static const uint8_t setup[][2] = {
    {X_OFS_USR, 0}, /* no offsets, which the reset may leave */
    {X_OFS_USR + 1, 0},
    {X_OFS_USR + 2, 0},
    {CTRL3_C, 1 << 6 | 1 << 2},            /* block update, auto-increment */
    {CTRL1_XL, RATE_104_HZ << 4 | 1 << 2}, /* 16 g; low-pass at half the rate */
    {CTRL2_G, RATE_104_HZ << 4 | 3 << 2},  /* 2000 deg/s */
    {FIFO_CTRL3, 1 << 3 | 1},              /* every sample of both */
    {FIFO_CTRL5, RATE_104_HZ << 3 | 6},    /* stream */
};

/* It takes 50 us, which is less than one read. */
static bool reset_has_ended(void) {
    uint8_t control = SW_RESET;
    for (unsigned looks = 0; looks < 8 && control & SW_RESET; looks++) {
        if (!hal_i2c_read(ADDRESS, CTRL3_C, &control, 1)) {
            control = SW_RESET;
        }
    }
    return !(control & SW_RESET);
}

static imu_status start(void) {
    /* Another bank of registers would hide the identity. */
    uint8_t bank;
    if (imu_read_register(ADDRESS, FUNC_CFG_ACCESS, &bank) && (bank == BANK_A || bank == BANK_B)) {
        imu_write_register(ADDRESS, FUNC_CFG_ACCESS, 0);
    }
    const imu_status status = imu_identify(ADDRESS, IDENTITY);
    if (status != IMU_OK) {
        return status;
    }
    if (imu_configure(ADDRESS, reset, sizeof reset / sizeof *reset) != IMU_OK ||
        !reset_has_ended()) {
        return IMU_BUS_ERROR;
    }
    return imu_configure(ADDRESS, setup, sizeof setup / sizeof *setup);
}

static imu_status rest(void) {
    static const uint8_t off[][2] = {{FIFO_CTRL5, 0}, {CTRL2_G, 0}, {CTRL1_XL, 0}};
    return imu_configure(ADDRESS, off, sizeof off / sizeof *off);
}

/* `pattern` is which of a sample's words comes next. After a partial read, it is not the first. */
static imu_status count_samples(unsigned *samples, unsigned *pattern) {
    uint8_t fifo[4];
    if (!hal_i2c_read(ADDRESS, FIFO_STATUS1, fifo, sizeof fifo)) {
        return IMU_BUS_ERROR;
    }
    *samples = (fifo[0] | (fifo[1] & 7u) << 8) / SAMPLE_WORDS;
    *pattern = *samples > 0 ? fifo[2] | (fifo[3] & 3u) << 8 : 0;
    return fifo[1] & FIFO_OVERRUN || *pattern >= SAMPLE_WORDS ? IMU_OVERRUN : IMU_OK;
}

static imu_status read_fifo(int16_t counts[IMU_BATCH_VALUES], unsigned *taken, unsigned *left) {
    unsigned samples = 0, pattern = 0;
    imu_status status = count_samples(&samples, &pattern);
    if (pattern != 0) {
        /* The pattern is reported to read wrongly while a sample arrives. A real slip stays. */
        status = count_samples(&samples, &pattern);
    }
    if (status == IMU_OK && pattern != 0) {
        /* The axes would slip, so the rest of that sample is dropped. */
        const bool dropped =
            hal_i2c_read(ADDRESS, FIFO_DATA, (uint8_t *)counts, 2 * (SAMPLE_WORDS - pattern));
        status = dropped ? count_samples(&samples, &pattern) : IMU_BUS_ERROR;
    }
    if (status != IMU_OK || pattern != 0) {
        return status == IMU_OK ? IMU_OVERRUN : status;
    }
    *taken = samples < BATCH ? samples : BATCH;
    *left = samples - *taken;
    return imu_read_fifo(ADDRESS, FIFO_DATA, counts, *taken * SAMPLE_WORDS);
}

const imu imu_lsm6ds3trc = {HAL_BUS_EDGE, ADDRESS, IDENTITY, start, rest, NULL, read_fifo};
