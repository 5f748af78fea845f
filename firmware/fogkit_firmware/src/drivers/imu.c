/* What the two ST drivers share. */
#include "imu.h"

enum { WHO_AM_I = 0x0F, TRIES = 2 };

bool imu_read_register(uint8_t address, uint8_t reg, uint8_t *value) {
    bool done = false;
    for (unsigned tries = 0; tries < TRIES && !done; tries++) {
        done = hal_i2c_read(address, reg, value, 1);
    }
    return done;
}

bool imu_write_register(uint8_t address, uint8_t reg, uint8_t value) {
    bool done = false;
    for (unsigned tries = 0; tries < TRIES && !done; tries++) {
        done = hal_i2c_write(address, reg, value);
    }
    return done;
}

imu_status imu_identify(uint8_t address, uint8_t identity) {
    uint8_t found;
    if (!imu_read_register(address, WHO_AM_I, &found)) {
        return IMU_ABSENT;
    }
    return found == identity ? IMU_OK : IMU_WRONG_CHIP;
}

imu_status imu_configure(uint8_t address, const uint8_t (*pairs)[2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!imu_write_register(address, pairs[i][0], pairs[i][1])) {
            return IMU_BUS_ERROR;
        }
    }
    return IMU_OK;
}

imu_status imu_read_fifo(uint8_t address, uint8_t reg, int16_t *counts, size_t count) {
    return count == 0 || hal_i2c_read(address, reg, (uint8_t *)counts, count * sizeof *counts)
               ? IMU_OK
               : IMU_BUS_ERROR;
}
