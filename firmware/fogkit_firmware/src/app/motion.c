#include "motion.h"

#if SETTING_AXES == 6
#define SENSOR imu_lsm6ds3trc
#else
#define SENSOR imu_lsm303agr
#endif

/* Polls are this many thousandths of the sensor's period apart: about 52 ms, a third of what the
 * smaller FIFO holds. The rest is for failed reads and a slow model. With a whole number of
 * periods, every poll would fall at the same place between two samples, and misjudge their time
 * alike. */
#define POLL_MILLIPERIODS (FOG_SENSOR_HZ / 20 * 1000u + 382)
/* Sooner while the stream waits for a poll to begin, or to come back to the full rate. */
#define ALERT_POLL_US UINT32_C(30000)

/* Both chips need time after power-up, and their first samples are unsettled: the
 * gyroscope's for 99 ms. */
#define WAKE_US UINT32_C(50000)
#define SETTLE_US UINT32_C(150000)
#define SILENT_US UINT32_C(200000)
#define RETRY_US UINT32_C(1000000)
/* For failed reads. With the time before the first, the smaller FIFO's 160 ms are nearly up. */
#define PATIENCE_US UINT32_C(100000)

/* The wearer is still once every axis has stayed this near to its mean for this long. */
#define STILL_MG 30
#define COUNTS_OF(mg) ((mg) * SETTING_COUNTS_PER_MG_Q10 >> 10)
#define STILL_US UINT32_C(10000000)

static void fail(motion *self, imu_status status, uint32_t now_us) {
    /* The first retry comes at once, for a mere glitch. */
    self->failed_before = !self->streaming;
    self->status = status;
    self->started = self->streaming = false;
    self->since_us = now_us;
    self->due = self->used = self->left = 0;
}

static void start(motion *self, uint32_t now_us) {
#if SETTING_AXES == 6
    hal_i2c_reset(HAL_BUS_ON_BOARD);
    imu_rest_lsm303agr();
#endif
    hal_i2c_reset(SENSOR.bus);
    const imu_status status = SENSOR.start();
    self->started = true;
    self->troubled = self->may_have_lost = false;
    self->since_us = self->heard_us = now_us;
    if (status != IMU_OK) {
        fail(self, status, now_us);
    }
}

static void keep_latest(motion *self, unsigned index) {
    for (unsigned value = 0; value < SETTING_AXES; value++) {
        self->latest[value] = self->counts[index * SETTING_AXES + value];
    }
}

static void begin_stream(motion *self, uint32_t now_ms, uint32_t now_us) {
    keep_latest(self, self->taken - 1);
    fog_resampler_start(&self->resampler, self->latest, self->axis_map);
    self->streaming = true;
    self->status = IMU_OK;
    self->stream_ms = now_ms - SETTING_FILTER_DELAY_MS;
    self->index = 0;
    self->slow = false;
    self->unsettled = 0;
    self->moved_us = now_us;
}

static bool has_moved(const motion *self, unsigned first) {
    for (unsigned axis = 0; axis < 3; axis++) {
        const int from = self->axis_map[axis];
        const int32_t mean = COUNTS_OF(self->gravity_q7[axis] >> 7);
        const int32_t least = (from < 0 ? -mean : mean) - COUNTS_OF(STILL_MG);
        const int16_t *counts = self->counts + (from < 0 ? -from : from) - 1;
        for (unsigned index = first; index < self->taken; index++) {
            if ((uint32_t)(counts[index * SETTING_AXES] - least) > 2 * COUNTS_OF(STILL_MG)) {
                return true;
            }
        }
    }
    return false;
}

/* The samples at the full rate that fill this much more time. */
static unsigned count_owed(motion *self, uint32_t elapsed_us) {
    self->owed_ns += 1000 * elapsed_us;
    const unsigned count = self->owed_ns / self->period_ns;
    self->owed_ns -= count * self->period_ns;
    return count;
}

/* The chip does not tell how many samples a failed read took with it, but the clock does, to within
 * one. It rounds down, so that a read that lost none is not blamed. */
static unsigned count_missing(const motion *self, uint32_t elapsed_us) {
    if (!self->may_have_lost || self->slow) {
        return 0;
    }
    const unsigned least =
        self->known + elapsed_us * 1000 / fog_resampler_period_ns(&self->resampler);
    const unsigned found = self->taken + self->left;
    return least > found ? least - found : 0;
}

/* Puts the samples just taken on the board's clock, and sets the rate of the next. */
static imu_status follow_stream(motion *self, uint32_t now_us) {
    const uint32_t elapsed_us = now_us - self->looked_us;
    if (elapsed_us > RETRY_US) {
        return IMU_OVERRUN;
    }
    self->missing = count_missing(self, elapsed_us);
    const unsigned given = self->missing + self->taken;
    if (given + self->left < self->known) {
        return IMU_OVERRUN;
    }
    const unsigned measured = given + self->left - self->known;
    self->status = self->missing > 0 ? IMU_BUS_ERROR : IMU_OK;
    self->due = self->slow ? count_owed(self, elapsed_us) : given;
    fog_resampler_time(&self->resampler, elapsed_us, self->slow ? self->due : measured);
    self->skipped = self->unsettled < self->taken ? self->unsettled : self->taken;
    self->unsettled -= self->skipped;

    const bool still = self->may_slow && SENSOR.set_low_rate && !has_moved(self, self->skipped);
    if (!still) {
        self->moved_us = now_us;
    }
    const bool slow = still && (self->slow || now_us - self->moved_us >= STILL_US);
    if (slow == self->slow) {
        return IMU_OK;
    }
    self->slow = slow;
    self->period_ns = fog_resampler_period_ns(&self->resampler);
    self->owed_ns = self->period_ns / 2;
    /* One more may have been measured before the change. */
    self->unsettled = IMU_UNSETTLED_SAMPLES + 1;
    return SENSOR.set_low_rate(slow);
}

bool motion_self_test(motion *self) {
    return fog_resampler_self_test(&self->resampler);
}

uint32_t motion_period_ns(const motion *self) {
    return self->index > 0 ? fog_resampler_period_ns(&self->resampler) : 0;
}

void motion_set_axes(motion *self, const int8_t *axis_map) {
    for (unsigned axis = 0; axis < 3; axis++) {
        if (self->axis_map[axis] != axis_map[axis]) {
            self->axis_map[axis] = axis_map[axis];
            self->started = self->streaming = false;
            self->due = self->used = self->left = 0;
        }
    }
}

/* Returns whether a failed read is worth another try. */
static bool bear_with_failure(motion *self, uint32_t now_us) {
    if (!self->troubled) {
        self->troubled = true;
        self->troubled_us = now_us;
    }
    self->may_have_lost = self->may_have_lost || self->taken > 0;
    self->taken = 0;
    self->left = 1; /* The FIFO is not empty, so there is no time for an erase or a sleep. */
    return now_us - self->troubled_us < PATIENCE_US;
}

/* A chip that comes loose during a read goes unnoticed on I2C, and leaves all ones for data. So its
 * identity is read again, unless the samples are those of a wearer who is as still as before. */
static imu_status read_samples(motion *self) {
    const imu_status status = SENSOR.read(self->counts, &self->taken, &self->left);
    if (status != IMU_OK || self->taken == 0 || (self->slow && !has_moved(self, 0))) {
        return status;
    }
    return imu_identify(SENSOR.address, SENSOR.identity) == IMU_OK ? IMU_OK : IMU_BUS_ERROR;
}

void motion_poll(motion *self, uint32_t now_ms) {
    const uint32_t now_us = self->polled_us = hal_micros();
    self->taken = self->missing = self->due = self->used = 0;
    if (!self->started) {
        if (now_us - self->since_us >= (self->failed_before ? RETRY_US : WAKE_US)) {
            start(self, now_us);
        }
        return;
    }
    imu_status status = read_samples(self);
    if (self->taken > 0) {
        self->heard_us = now_us;
    }
    if (status == IMU_BUS_ERROR && bear_with_failure(self, now_us)) {
        return;
    }
    if (status == IMU_OK && now_us - self->heard_us > SILENT_US) {
        status = IMU_SILENT;
    } else if (status == IMU_OK && self->streaming) {
        status = follow_stream(self, now_us);
    } else if (status == IMU_OK && self->taken > 0 && self->left == 0 &&
               now_us - self->since_us >= SETTLE_US) {
        begin_stream(self, now_ms, now_us);
    }
    if (status != IMU_OK) {
        fail(self, status, now_us);
    }
    self->looked_us = now_us;
    self->known = self->left;
    self->may_have_lost = false;
    self->troubled = self->troubled && (self->missing > 0 || self->taken == 0);
}

/* Gives the resampler as many of the samples that are due as it has room for. */
static void feed(motion *self) {
    if (self->due == self->taken && self->missing + self->skipped == 0) {
        const int16_t *rest = self->counts + self->used * SETTING_AXES;
        self->used += (unsigned)fog_resampler_push(&self->resampler, rest, self->due - self->used);
        keep_latest(self, self->taken - 1);
        return;
    }
    /* Where there is no sample to be trusted, the last one stands in. */
    const unsigned given = self->missing + self->taken;
    for (; self->used < self->due; self->used++) {
        const unsigned index = self->used * given / self->due;
        if (index >= self->missing + self->skipped && index < given) {
            keep_latest(self, index - self->missing);
        }
        if (!fog_resampler_push(&self->resampler, self->latest, 1)) {
            return;
        }
    }
}

size_t motion_pull(motion *self, int16_t *samples, size_t most) {
    size_t count = 0;
    for (bool more = self->streaming; more; more = count < most && self->used < self->due) {
        if (self->used < self->due) {
            feed(self);
        }
        count += fog_resampler_pull(&self->resampler, samples + count * SETTING_AXES, most - count);
    }
    for (unsigned axis = 0; axis < 3 && count > 0; axis++) {
        int32_t mean_q7 = self->index ? self->gravity_q7[axis] : samples[axis] * INT32_C(128);
        for (size_t i = 0; i < count; i++) {
            mean_q7 += samples[i * SETTING_AXES + axis] - (mean_q7 >> 7);
        }
        self->gravity_q7[axis] = mean_q7;
    }
    self->index += (uint32_t)count;
    return count;
}

uint32_t motion_wait_us(const motion *self, unsigned samples) {
    return fog_resampler_wait_us(&self->resampler, samples);
}

uint32_t motion_pause_us(const motion *self) {
    if (self->left > 0) {
        return 0;
    }
    return self->streaming && !self->slow ? motion_period_ns(self) / 1000 * POLL_MILLIPERIODS / 1000
                                          : ALERT_POLL_US;
}

void motion_rest(motion *self) {
    hal_i2c_reset(SENSOR.bus);
    SENSOR.rest();
    self->started = self->streaming = false;
    self->due = self->used = self->left = 0;
}
