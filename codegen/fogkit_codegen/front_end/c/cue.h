/* A cue follows the model's decisions, within limits, and can be silenced. Its times are in any one
 * unit, and may wrap around. */

/* All zeros is no cue. Read its members, but change them only through the functions. */
typedef struct {
    uint32_t began;
    bool on;
    bool wanted; /* by the model's latest decision */
    bool spent;  /* cut short, and not to start again until the model has stopped wanting it */
} fog_cue;

typedef struct {
    uint32_t shortest, longest;
} fog_cue_limits;

typedef enum { FOG_CUE_NOT_ENDED, FOG_CUE_OVER, FOG_CUE_TOO_LONG } fog_cue_ending;

/* After each decision, call these three in this order. */
void fog_cue_want(fog_cue *self, bool wanted);
/* Ends the cue if its time has come, and says why. Call it between decisions too. */
fog_cue_ending fog_cue_expire(fog_cue *self, const fog_cue_limits *limits, uint32_t now);
/* Returns whether a cue begins now. */
bool fog_cue_begin(fog_cue *self, uint32_t now);

/* Stops this cue. The next freeze starts a new one. */
void fog_cue_silence(fog_cue *self);

/* Whether a metronome that has been `playing` for so long is in the `beep` that opens each
 * `period`. `wait` gets the time until that changes. */
bool fog_beat(uint32_t playing, uint32_t period, uint32_t beep, uint32_t *wait);
