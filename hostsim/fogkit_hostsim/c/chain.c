/* The memory and the loop that a firmware would give the whole chain. */
#include "fog_sensor.h"

static fog_sensor sensor;
static uint32_t decisions, beat, wait_us;

bool chain_start(unsigned sensitivity, unsigned tempo_bpm, uint32_t shortest_cue_ms,
                 uint32_t longest_cue_ms) {
    if (!fog_sensor_start(&sensor)) {
        return false;
    }
    fog_sensor_settings settings = sensor.settings;
    settings.sensitivity = (uint8_t)sensitivity;
    settings.tempo_bpm = (uint16_t)tempo_bpm;
    settings.shortest_cue_ms = shortest_cue_ms;
    settings.longest_cue_ms = longest_cue_ms;
    return fog_sensor_set(&sensor, &settings);
}

void chain_read(const int16_t *counts, size_t count, uint32_t now_us, unsigned silences) {
    if (silences) {
        fog_sensor_silence(&sensor);
    }
    decisions = fog_sensor_push(&sensor, counts, count, now_us);
    beat = fog_sensor_beat(&sensor, now_us, &wait_us);
}

/* Writes eight numbers, and then the scores, the features and the step's samples. */
void chain_state(int32_t *row) {
    *row++ = (int32_t)decisions;
    *row++ = (int32_t)sensor.filled;
    *row++ = sensor.result.ready;
    *row++ = sensor.result.cue;
    *row++ = fog_sensor_cue(&sensor);
    *row++ = (int32_t)beat;
    *row++ = (int32_t)wait_us;
    *row++ = fog_sensor_check(&sensor);
    for (unsigned i = 0; i < FOG_CLASSES; i++) {
        *row++ = sensor.result.scores[i];
    }
    for (unsigned i = 0; i < FOG_FEATURES; i++) {
        *row++ = sensor.result.features[i];
    }
    for (unsigned i = 0; i < FOG_STEP * FOG_AXES; i++) {
        *row++ = sensor.step[i];
    }
}

/* What the caller's buffer of counts is sized by. */
unsigned chain_values(void) {
    return FOG_SENSOR_VALUES;
}
