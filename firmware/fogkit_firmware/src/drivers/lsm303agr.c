/* The micro:bit's own accelerometer, at 200 Hz and 16 g. Only its high-resolution mode has steps as
 * fine as 12 mg there. That mode's bandwidth is a ninth of the rate, which the anti-alias filter
 * makes up for. */
#include "imu.h"

enum { ADDRESS = 0x19, IDENTITY = 0x33, AUTO_INCREMENT = 0x80, SAMPLE_VALUES = 3 };
enum {
    TEMP_CFG = 0x1F,
    CTRL_REG1 = 0x20,
    CTRL_REG2 = 0x21,
    CTRL_REG3 = 0x22,
    CTRL_REG4 = 0x23,
    CTRL_REG5 = 0x24,
    CTRL_REG6 = 0x25,
    OUT_X_L = 0x28,
    FIFO_CTRL = 0x2E,
    FIFO_SRC = 0x2F,
    ACT_THS = 0x3E
};
enum {
    MAGNETOMETER = 0x1E,
    WHO_AM_I_M = 0x4F,
    IDENTITY_M = 0x40,
    CFG_REG_A_M = 0x60,
    CFG_REG_C_M = 0x62
};
enum { XYZ_AT_50_HZ = 4 << 4 | 7, XYZ_AT_200_HZ = 6 << 4 | 7 };
enum { FIFO_COUNT = 0x1F, FIFO_FULL = 0x40 };

/* The accelerometer has no software reset. */
static const uint8_t rest[][2] = {
    {CTRL_REG3, 0}, /* nothing on the first interrupt pin */
    {CTRL_REG6, 0}, /* nor on the second, and both idle low */
    {FIFO_CTRL, 0}, /* bypass, which empties the FIFO */
    {CTRL_REG1, 7}, /* powered down, and not in low-power mode */
    {CTRL_REG2, 0}, /* no high-pass */
    {TEMP_CFG, 0},  /* no thermometer */
    {ACT_THS, 0},   /* no drop to 10 Hz when it is still */
};

static const uint8_t rest_magnetometer[][2] = {
    {CFG_REG_C_M, 0}, /* nothing on its interrupt pin */
    {CFG_REG_A_M, 3}, /* idle */
};

static const uint8_t setup[][2] = {
    {CTRL_REG4, 3 << 4 | 1 << 3}, /* 16 g, high resolution */
    {CTRL_REG5, 1 << 6},          /* FIFO on */
    {FIFO_CTRL, 2 << 6},          /* stream */
    {CTRL_REG1, XYZ_AT_200_HZ},
};

imu_status imu_rest_lsm303agr(void) {
    const imu_status status = imu_identify(ADDRESS, IDENTITY);
    if (status != IMU_OK) {
        return status;
    }
    uint8_t found;
    if (imu_read_register(MAGNETOMETER, WHO_AM_I_M, &found) && found == IDENTITY_M) {
        /* The accelerometer works without this, so a failure here is no fault. */
        imu_configure(MAGNETOMETER, rest_magnetometer,
                      sizeof rest_magnetometer / sizeof *rest_magnetometer);
    }
    return imu_configure(ADDRESS, rest, sizeof rest / sizeof *rest);
}

static bool other_accelerometer_answers(void) {
    /* The MMA8653 of the v1.3, and the FXOS8700 of some v1.5 and v2, with their identity register.
     */
    enum { FIRST = 0x1D, LAST = 0x1F, WHO_AM_I = 0x0D, MMA8653 = 0x5A, FXOS8700 = 0xC7 };
    for (uint8_t address = FIRST; address <= LAST; address++) {
        uint8_t found;
        if (imu_read_register(address, WHO_AM_I, &found) &&
            (found == MMA8653 || found == FXOS8700)) {
            return true;
        }
    }
    return false;
}

static imu_status start(void) {
    const imu_status status = imu_rest_lsm303agr();
    if (status == IMU_ABSENT && other_accelerometer_answers()) {
        return IMU_UNSUPPORTED;
    }
    return status == IMU_OK ? imu_configure(ADDRESS, setup, sizeof setup / sizeof *setup) : status;
}

/* At 50 Hz its bandwidth is 5.5 Hz, so the trembling of a freeze still shows. */
static imu_status set_low_rate(bool low) {
    return imu_write_register(ADDRESS, CTRL_REG1, low ? XYZ_AT_50_HZ : XYZ_AT_200_HZ)
               ? IMU_OK
               : IMU_BUS_ERROR;
}

static imu_status read_fifo(int16_t counts[IMU_BATCH_VALUES], unsigned *taken, unsigned *left) {
    uint8_t fifo;
    if (!hal_i2c_read(ADDRESS, FIFO_SRC, &fifo, 1)) {
        return IMU_BUS_ERROR;
    }
    if (fifo & FIFO_FULL) {
        return IMU_OVERRUN;
    }
    *taken = fifo & FIFO_COUNT;
    *left = 0;
    return imu_read_fifo(ADDRESS, OUT_X_L | AUTO_INCREMENT, counts, *taken * SAMPLE_VALUES);
}

const imu imu_lsm303agr = {HAL_BUS_ON_BOARD,   ADDRESS,      IDENTITY, start,
                           imu_rest_lsm303agr, set_low_rate, read_fifo};
