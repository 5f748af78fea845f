/* The whole chain: resampler, model, cue and beat. Times are from one clock in microseconds, which
 * may wrap around. */

typedef struct {
    uint8_t sensitivity; /* from 1, which cues least, to FOG_SENSITIVITY_LEVELS; at first 5 */
    int8_t axes[3];      /* as for fog_resampler_start; at first FOG_SENSOR_AXIS_MAP */
    bool silent;         /* the cue goes on and off, but has no beat; at first false */
    uint16_t tempo_bpm;  /* from 30 to 240; at first 100 */
    /* A cue lasts between these, whatever the model says: at first 0 and 20 s, and at most 600 s.
     */
    uint32_t shortest_cue_ms, longest_cue_ms;
} fog_sensor_settings;

typedef enum {
    FOG_SENSOR_OK,
    FOG_SENSOR_UNSOUND,    /* the self-test has failed or not been run, so nothing cues */
    FOG_SENSOR_NO_SAMPLES, /* none has been pushed yet, or for a second */
    FOG_SENSOR_GAP,        /* samples were lost, and there has been no decision since */
    FOG_SENSOR_WRONG_RATE, /* by your clock, the rate is over an eighth off FOG_SENSOR_HZ */
    FOG_SENSOR_WRONG_SCALE /* for 20 s, the acceleration has not been seen near 1 g */
} fog_sensor_fault;

/* All of the chain's memory. Read `result` and `settings`; the other members are private. */
typedef struct {
    bool sound, streaming, unheard, gap;
    size_t filled;       /* samples in the step */
    uint16_t weightless; /* steps in a row that were not seen near 1 g */
    uint32_t heard_us, beat_us;
    /* Since the resampler was told the time: how long, the reads, and the sum of how late they
     * were. */
    int32_t untold_us, reads;
    uint32_t late_us;
    unsigned untold, awaited; /* samples since then, and those that finish the step */
    int32_t tell_us;
    fog_cue cue;
    fog_cue_limits limits;
    fog_sensor_settings settings;
    fog_result result; /* the latest decision, if `result.ready` */
    fog_resampler resampler;
    int16_t step[FOG_STEP * FOG_AXES];
    fog_state model;
} fog_sensor;

/* Runs the self-tests and takes the first settings. If it returns false, the code or a table is
 * damaged, and nothing will cue. */
bool fog_sensor_start(fog_sensor *self);

/* Takes a changed copy of `self->settings`. If one is out of range, it returns false and changes
 * nothing. New axes start a new stream. */
bool fog_sensor_set(fog_sensor *self, const fog_sensor_settings *settings);

/* Takes any number of samples, of FOG_SENSOR_VALUES counts each, and returns how many decisions
 * they brought. `now_us` is when they were read; if the FIFO still holds others, subtract their
 * time. */
unsigned fog_sensor_push(fog_sensor *self, const int16_t *counts, size_t count, uint32_t now_us);

/* How long after the latest push the FIFO will hold enough for the next decision. Read it then, or
 * sooner if it would overflow, and the FIFO delays no cue. */
uint32_t fog_sensor_decision_in_us(const fog_sensor *self);

/* Whether the buzzer should sound now. Call it after each push, and again within `*wait_us`, which
 * is at most a second. `wait_us` may be NULL. It ends the cue if no sample has come for a second.
 */
bool fog_sensor_beat(fog_sensor *self, uint32_t now_us, uint32_t *wait_us);

/* Whether a cue is on, in a beep or between two. */
bool fog_sensor_cue(const fog_sensor *self);

/* Stops this cue, as for the wearer's button. The next freeze starts a new one. */
void fog_sensor_silence(fog_sensor *self);

/* Ends the stream and its cue; the next push starts a new one. Call it when the FIFO has
 * overflowed. A gap of more than about 0.1 s is noticed without it. */
void fog_sensor_restart(fog_sensor *self);

/* What is wrong, if anything. A wrong rate or scale does not stop the cues, but they are worthless.
 */
fog_sensor_fault fog_sensor_check(const fog_sensor *self);
