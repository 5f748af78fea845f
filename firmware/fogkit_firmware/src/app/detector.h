/* The generated model, or its absence in a recorder. */
#ifndef DETECTOR_H
#define DETECTOR_H

#include "hal.h"
#include "settings.h"

#if SETTING_HAS_MODEL
#include "fog_model.h"
#else
/* A recorder has a model that never decides. */
#define FOG_AXES 0
#define FOG_STEP 0
#define FOG_FEATURES 0
typedef uint8_t fog_state, fog_levels;
typedef struct {
    int16_t features[1];
    uint16_t scores[3];
    bool cue, ready;
} fog_result;
#endif

/* The model is quickest with whole steps. To spare RAM, a long one goes in parts. */
#define DETECTOR_VALUES                                                                            \
    (!SETTING_HAS_MODEL ? 1 : FOG_STEP * FOG_AXES < 192 ? FOG_STEP * FOG_AXES : 192)

typedef struct {
    fog_state state;
    fog_result result; /* the latest decision */
    fog_levels levels;
    bool sound; /* there is a model, and it and the resampler passed their self-tests */
    uint32_t decisions;
    unsigned filled; /* samples into the step */
    unsigned held;   /* the last of those, which the model has yet to get */
    uint32_t cycles_so_far, cycles_last, cycles_max; /* per window */
    int16_t values[DETECTOR_VALUES];
} detector;

/* Runs the self-test. */
void detector_start(detector *self);
/* Forgets the stream so far, and its cue. */
void detector_restart(detector *self);
/* Sets the level that `result.cue` is for, until the next restart. */
void detector_set_sensitivity(detector *self, unsigned level);
/* Returns whether this sample brought a decision. */
bool detector_push(detector *self, const int16_t *sample);
/* The samples that the step still lacks. */
unsigned detector_awaited(const detector *self);
/* The levels at which the model cues, from bit 0. Call it once after each decision. */
unsigned detector_cue_levels(detector *self);
/* 16 characters; all zero bytes in a recorder. */
const char *detector_hash(void);

#endif
