/* The memory that a firmware would give the whole chain. */
#include "fog_sensor.h"

fog_sensor chain_sensor;
uint32_t chain_wait_us;

bool chain_start(unsigned sensitivity, unsigned tempo_bpm, uint32_t shortest_cue_ms,
                 uint32_t longest_cue_ms) {
    if (!fog_sensor_start(&chain_sensor)) {
        return false;
    }
    fog_sensor_settings settings = chain_sensor.settings;
    settings.sensitivity = (uint8_t)sensitivity;
    settings.tempo_bpm = (uint16_t)tempo_bpm;
    settings.shortest_cue_ms = shortest_cue_ms;
    settings.longest_cue_ms = longest_cue_ms;
    return fog_sensor_set(&chain_sensor, &settings);
}

/* With what the push and the beat returned, writes eight numbers, and then the scores, the features
 * and the step's samples. */
void chain_state(int32_t *row, unsigned decisions, bool beat) {
    *row++ = (int32_t)decisions;
    *row++ = (int32_t)chain_sensor.filled;
    *row++ = chain_sensor.result.ready;
    *row++ = chain_sensor.result.cue;
    *row++ = fog_sensor_cue(&chain_sensor);
    *row++ = beat;
    *row++ = (int32_t)chain_wait_us;
    *row++ = fog_sensor_check(&chain_sensor);
    for (unsigned i = 0; i < FOG_CLASSES; i++) {
        *row++ = chain_sensor.result.scores[i];
    }
    for (unsigned i = 0; i < FOG_FEATURES; i++) {
        *row++ = chain_sensor.result.features[i];
    }
    for (unsigned i = 0; i < FOG_STEP * FOG_AXES; i++) {
        *row++ = chain_sensor.step[i];
    }
}

/* What the caller's buffer of counts is sized by. */
unsigned chain_values(void) {
    return FOG_SENSOR_VALUES;
}
