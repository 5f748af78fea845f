/* The resampler turns the sensor's counts, at its own drifting rate, into the samples that a model
 * takes: low-passed, in mg and 0.1 deg/s, in the body's axes, and evenly spaced by your clock. */

/* Two samples in a row of three axes. */
typedef union {
    int16_t values[3][2];
    uint32_t words[3];
} fog_sample_pair;

/* Its members are private. Times are in ticks of 1/16 us, and places in 1/65536 sensor sample. */
typedef struct {
    int32_t direction[FOG_SENSOR_AXES];
    uint16_t place[3];      /* of each of the sensor's axes in an output */
    uint16_t held;          /* samples in the history */
    uint32_t next, stride;  /* where the next output's taps begin, and how far the one after */
    uint32_t span, spanned; /* recent time, and the samples that it brought */
    uint32_t period;        /* the sensor's, as measured */
    uint32_t unsteered;     /* time since the stride was set */
    uint32_t due, ahead; /* from the latest sample measured to the next output, as time and place */
    fog_sample_pair history[FOG_SENSOR_AXES / 3][FOG_SENSOR_HISTORY / 2];
} fog_resampler;

/* Starts a stream whose first output is this sample, which was just measured. For forward, vertical
 * and lateral, `axes` holds 1, 2 or 3 for the sensor's x, y or z, negative if that is reversed. */
void fog_resampler_start(fog_resampler *self, const int16_t *counts, const int8_t axes[3]);

/* Says that the sensor measured `count` more samples in `elapsed_us`, which is at most a second. */
void fog_resampler_time(fog_resampler *self, uint32_t elapsed_us, unsigned count);

/* Takes up to `count` samples of FOG_SENSOR_VALUES each, and returns how many it had room for.
 * Pull until nothing comes, and then push the rest. */
size_t fog_resampler_push(fog_resampler *self, const int16_t *counts, size_t count);

/* Writes up to `most` samples of FOG_SENSOR_AXES values each, 256 at most, and returns how many. */
size_t fog_resampler_pull(fog_resampler *self, int16_t *samples, size_t most);

/* With everything pulled, how long after its latest sample the sensor will have measured enough for
 * so many more outputs, from 1 to 256. */
uint32_t fog_resampler_wait_us(const fog_resampler *self, unsigned outputs);

/* The time from one of the sensor's samples to the next, as measured by your clock. */
uint32_t fog_resampler_period_ns(const fog_resampler *self);

/* Checks the taps, and the outputs for a made-up signal. Start the resampler afresh after it. */
bool fog_resampler_self_test(fog_resampler *self);
