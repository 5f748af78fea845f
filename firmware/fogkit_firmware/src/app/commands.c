#include "commands.h"

#include "plain_log.h"

enum { PROTOCOL_VERSION = 1, REPLY = 0x80 };
enum {
    INFO = 1,
    STATUS = 2,
    RECORD = 3,
    READ_LOG = 4,
    DOWNLOADED = 5,
    ERASE = 6,
    REPLAY = 7,
    REPLAY_SAMPLES = 8,
    CHECK = 9,
    CHECK_LOG = 10,
    SET_CLOCK = 11,
    SET = 12,
    READ_STORED = 13,
    STORED_SAVED = 14,
    LOG_COUNTS = 15
};
enum {
    OK = 0,
    BAD_VERSION = 1,
    BAD_REQUEST = 2,
    NO_MODEL = 3,
    OUT_OF_STEP = 4,
    NO_ROOM = 5,
    UNSAVED = 6,
    LOW_SUPPLY = 7
};

static uint32_t get_u32(const uint8_t *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static void put_text(frame_writer *out, const char *text) {
    for (unsigned i = 0; i < 16; i++) {
        frame_put(out, (uint8_t)text[i], 1);
    }
}

static void put_info(frame_writer *out, const preferences *chosen) {
    static const int16_t trained_gravity_mg[3] = SETTING_GRAVITY_MG;
    frame_put(out, hal_this_board.id, 1);
    frame_put(out, 1, 1); /* the version of the log that READ_LOG gives */
    frame_put(out, hal_device_id(0), 4);
    frame_put(out, hal_device_id(1), 4);
    put_text(out, detector_hash());
    put_text(out, SETTING_BUILD);
    frame_put(out, PLAIN_LOG_SCALE * journal_capacity(), 4);
    frame_put(out, SETTING_RATE_HZ, 2);
    frame_put(out, SETTING_AXES, 1);
    frame_put(out, chosen->tempo_bpm, 2);
    frame_put(out, chosen->longest_cue_s, 2);
    frame_put(out, chosen->motor, 1);
    for (unsigned axis = 0; axis < 3; axis++) {
        frame_put(out, (uint8_t)chosen->axis_map[axis], 1);
    }
    for (unsigned axis = 0; axis < 3; axis++) {
        frame_put(out, (uint16_t)trained_gravity_mg[axis], 2);
    }
    frame_put(out, SETTING_SCORE_TOTAL, 2);
    frame_put(out, JOURNAL_VERSION, 1);
    frame_put(out, journal_capacity(), 4);
    frame_put(out, SETTING_CADENCE_CSPM, 2);
    uint32_t words[PREFERENCES_WORDS];
    preferences_pack(chosen, words);
    for (unsigned i = PREFERENCES_FIRST_WORDS; i < PREFERENCES_WORDS; i++) {
        frame_put(out, words[i], 4);
    }
}

static void put_decision(frame_writer *out, const detector *model) {
    for (unsigned i = 0; i < 3; i++) {
        frame_put(out, model->result.scores[i], 2);
    }
    frame_put(out, model->result.cue, 1);
    frame_put(out, model->cycles_last, 4);
}

static void put_status(frame_writer *out, const app *self) {
    const bool flags[] = {
        self->detector.sound,
        self->motion.streaming,
        self->cue.active,
        self->recorder.active,
        self->replay.active,
        !journal_sample_room(&self->log),
        self->log.full,
        journal_has_unsaved(&self->log),
        journal_is_wiping(&self->log),
        self->chosen.unsaved,
        self->battery.state != BATTERY_GOOD,
    };
    uint32_t packed = 0;
    for (unsigned bit = 0; bit < sizeof flags / sizeof *flags; bit++) {
        packed |= (uint32_t)flags[bit] << bit;
    }
    frame_put(out, self->now_ms, 4);
    frame_put(out, packed, 2);
    frame_put(out, self->motion.status, 1);
    frame_put(out, motion_period_ns(&self->motion), 4);
    for (unsigned axis = 0; axis < 3; axis++) {
        frame_put(out, (uint16_t)(self->motion.gravity_q7[axis] >> 7), 2);
    }
    frame_put(out, PLAIN_LOG_SCALE * self->log.end, 4);
    frame_put(out, self->detector.decisions, 4);
    frame_put(out, self->detector.cycles_max, 4);
    put_decision(out, &self->detector);
    frame_put(out, self->log.end, 4);
    frame_put(out, self->battery.mv, 2);
    frame_put(out, (uint32_t)self->clock.unix_ms, 4);
    frame_put(out, (uint32_t)(self->clock.unix_ms >> 32), 4);
}

/* As many sound records as follow each other without a gap, and fit one reply. */
static void put_stored(frame_writer *out, app *self, uint32_t offset) {
    const journal *log = &self->log;
    journal_record record = {.offset = offset};
    journal_next(log, &record);
    const uint32_t start = record.offset;
    uint32_t end = start + record.size;
    while (journal_next(log, &record) && record.offset == end &&
           end + record.size - start <= 12 + 4 * JOURNAL_MAX_WORDS) {
        end += record.size;
    }
    frame_put(out, end, 4);
    for (uint32_t at = start; at < end; at += 4) {
        frame_put(out, hal_flash_read(at), 4);
        /* A download may begin as a recording stops, and this reply is as long as a pip. */
        if (self->cue.tones.playing) {
            cue_keep_tones(&self->cue, self->now_ms + (hal_micros() - self->now_us) / 1000);
        }
    }
}

static void put_replayed(frame_writer *out, const app *self) {
    frame_put(out, self->replay.to, 4);
    if (self->replay.decided) {
        put_decision(out, &self->detector);
        for (int i = 0; i != FOG_FEATURES; i++) {
            frame_put(out, (uint16_t)self->detector.result.features[i], 2);
        }
    }
}

static uint8_t not_written(const app *self) {
    return journal_can_write(&self->log) ? NO_ROOM : LOW_SUPPLY;
}

static uint8_t set_recording(app *self, bool on) {
    if (!on) {
        state_stop_recording(self, RECORDING_STOPPED);
        return OK;
    }
    return state_start_recording(self) ? OK : not_written(self);
}

static uint8_t erase(app *self, bool force) {
    if (!journal_can_write(&self->log)) {
        return LOW_SUPPLY;
    }
    recorder_flush(&self->recorder, &self->log);
    if (!force && (self->recorder.active || journal_has_unsaved(&self->log))) {
        return UNSAVED;
    }
    recorder_stop(&self->recorder, &self->log, self->now_ms, RECORDING_STOPPED);
    journal_clear(&self->log);
    self->began_by = BOOT_LOG_ERASED;
    state_log_boot(self, self->now_ms);
    state_log_battery(self);
    return OK;
}

static void close_long_periods(app *self) {
    enum { SHORT_PERIOD_MS = 60000 };
    if (self->now_ms - self->cue.tally.since_ms >= SHORT_PERIOD_MS) {
        state_close_periods(self);
    }
}

static uint8_t log_counts(app *self) {
    if (!tally_is_empty(&self->cue.tally)) {
        state_close_periods(self);
    }
    close_long_periods(self);
    return OK;
}

/* A host may be about to download, so the periods so far are logged too. */
static uint8_t set_clock(app *self, const uint8_t *bytes) {
    enum { AGREEING_MS = 2000, RECENT_MS = 600000 };
    const uint32_t words[3] = {get_u32(bytes), get_u32(bytes + 4), self->wraps};
    const uint64_t unix_ms = words[0] | (uint64_t)words[1] << 32;
    calendar *clock = &self->clock;
    close_long_periods(self);
    const bool known = clock->logged && unix_ms - clock->logged_unix_ms < RECENT_MS &&
                       unix_ms - clock->unix_ms + AGREEING_MS < 2 * AGREEING_MS;
    if (!known) {
        /* In a run whose start is not in the log, it would date the run before. */
        clock->logged =
            self->boot_logged && journal_append(&self->log, RECORD_CLOCK, self->now_ms, words, 3);
        clock->unix_ms = clock->logged_unix_ms = unix_ms;
    }
    return OK;
}

static bool differ(const uint32_t *one, const uint32_t *other, unsigned count) {
    uint32_t bits = 0;
    for (unsigned i = 0; i < count; i++) {
        bits |= one[i] ^ other[i];
    }
    return bits;
}

/* Whatever is logged has one patient; a cue, one level and one silence; a recording or a clip, one
 * set of axes; and a period, one set of settings. So what a change would straddle ends first. */
static void change_preferences(app *self, const preferences *wanted, bool turned) {
    const bool new_patient = differ(wanted->patient, self->chosen.patient, PATIENT_WORDS);
    const bool new_schedule = new_patient ||
                              wanted->schedule_minutes != self->chosen.schedule_minutes ||
                              wanted->schedule_seed != self->chosen.schedule_seed;
    const bool recording = self->recorder.active;
    if (new_schedule || wanted->sensitivity != self->chosen.sensitivity ||
        wanted->silent != self->chosen.silent) {
        cue_stop(&self->cue, &self->log, self->now_ms, CUE_INTERRUPTED);
        self->just_cued = false;
    }
    if (new_patient) {
        state_mark(self, false);
        self->detecting = false;
    }
    if (new_patient || turned) {
        recorder_stop(&self->recorder, &self->log, self->now_ms, RECORDING_STOPPED);
        recorder_cut(&self->recorder, &self->log);
    }
    state_close_periods(self);

    self->chosen = *wanted;
    self->chosen.unsaved = true;
    if (new_schedule) {
        schedule_start(&self->schedule, wanted, self->now_ms, 0);
    }
    motion_set_axes(&self->motion, wanted->axis_map);
    if (!self->replay.active) {
        detector_set_sensitivity(&self->detector, wanted->sensitivity);
    }
    if (new_patient) {
        self->began_by = BOOT_NEW_PATIENT;
        state_log_boot(self, self->now_ms);
        state_log_battery(self);
    } else {
        state_log_settings(self, self->now_ms);
    }
    if (recording) {
        state_start_recording(self);
    }
}

/* The words that are not given stay as they are. */
static uint8_t set_preferences(app *self, const uint8_t *bytes, size_t count) {
    uint32_t before[PREFERENCES_WORDS], words[PREFERENCES_WORDS];
    preferences_pack(&self->chosen, before);
    for (unsigned i = 0; i < PREFERENCES_WORDS; i++) {
        words[i] = i < count ? get_u32(bytes + 4 * i) : before[i];
    }
    if (!differ(words, before, PREFERENCES_WORDS)) {
        return OK;
    }
    /* A log of version 1 can reach into the settings' pages. */
    if (!journal_can_write(&self->log) || self->log.end > journal_capacity()) {
        return not_written(self);
    }
    preferences wanted = self->chosen;
    if (!preferences_unpack(&wanted, words)) {
        return BAD_REQUEST;
    }
    /* A full log could not say that it is no longer the wearer's. */
    if (self->log.full && differ(wanted.patient, self->chosen.patient, PATIENT_WORDS)) {
        return NO_ROOM;
    }
    change_preferences(self, &wanted, (words[1] ^ before[1]) & 0xFFFFFF);
    return OK;
}

static uint8_t set_replay(app *self, bool on, unsigned level) {
    if (!SETTING_HAS_MODEL) {
        return NO_MODEL;
    }
    if (level < 1 || level > LEVELS) {
        return BAD_REQUEST;
    }
    if (on) {
        cue_stop(&self->cue, &self->log, self->now_ms, CUE_INTERRUPTED);
        if (!self->recorder.active) {
            recorder_flush(&self->recorder, &self->log); /* A download pauses the sensor so. */
        }
        detector_restart(&self->detector);
        detector_set_sensitivity(&self->detector, level);
        self->detecting = false;
    }
    self->replay = (replay){.active = on, .heard_ms = self->now_ms};
    return OK;
}

static uint8_t set_check(app *self, uint8_t flags) {
    enum { ON = 1, SOUND = 2, LIGHTS_FROM_BIT = 2 };
    self->check.active = flags & ON;
    self->check.lit = flags >> LIGHTS_FROM_BIT & 7u;
    self->check.heard_ms = self->now_ms;
    self->cue.demonstrating = flags & ON && flags & SOUND;
    return OK;
}

static uint8_t check_log(app *self, uint32_t word) {
    return journal_note(&self->log, RECORD_CHECK, self->now_ms, word) ? OK : not_written(self);
}

static uint8_t mark_saved(app *self, uint32_t up_to) {
    journal_mark_downloaded(&self->log, self->now_ms, up_to);
    return OK;
}

/* Takes samples up to the first decision. */
static uint8_t replay_samples(app *self, uint32_t from, const uint8_t *bytes, size_t size) {
    replay *run = &self->replay;
    const size_t sample_bytes = SETTING_HAS_MODEL ? 2 * FOG_AXES : 2;
    if (size == 0 || size % sample_bytes != 0) {
        return BAD_REQUEST;
    }
    if (!run->active || (from != run->to && from != run->from)) {
        return OUT_OF_STEP;
    }
    run->heard_ms = self->now_ms;
    if (from != run->to) {
        return OK; /* A repeat: the reply is the same as before. */
    }
    run->from = from;
    run->decided = false;
    for (; size > 0 && !run->decided; size -= sample_bytes, run->to++) {
        int16_t sample[SETTING_AXES] = {0};
        for (size_t axis = 0; axis < sample_bytes / 2; axis++, bytes += 2) {
            sample[axis] = (int16_t)(bytes[0] | bytes[1] << 8);
        }
        run->decided = detector_push(&self->detector, sample);
    }
    return OK;
}

static uint8_t act(app *self, uint8_t command, const uint8_t *payload, size_t size) {
    switch (command) {
    case INFO:
    case STATUS:
        return size == 0 ? OK : BAD_REQUEST;
    case RECORD:
        return size == 1 ? set_recording(self, payload[0]) : BAD_REQUEST;
    case ERASE:
        return size == 1 ? erase(self, payload[0]) : BAD_REQUEST;
    case REPLAY:
        return size == 1 || size == 2
                   ? set_replay(self, payload[0], size == 2 ? payload[1] : OWN_LEVEL)
                   : BAD_REQUEST;
    case CHECK:
        return size == 1 ? set_check(self, payload[0]) : BAD_REQUEST;
    case CHECK_LOG:
        return size == 4 ? check_log(self, get_u32(payload)) : BAD_REQUEST;
    case SET_CLOCK:
        return size == 8 ? set_clock(self, payload) : BAD_REQUEST;
    case SET:
        return size == 4 * PREFERENCES_FIRST_WORDS || size == 4 * PREFERENCES_WORDS
                   ? set_preferences(self, payload, size / 4)
                   : BAD_REQUEST;
    case LOG_COUNTS:
        return size == 0 ? log_counts(self) : BAD_REQUEST;
    case READ_LOG:
    case READ_STORED:
        return size == 4 ? OK : BAD_REQUEST;
    case DOWNLOADED:
        return size == 4 ? mark_saved(self, plain_log_saved_to(&self->log, get_u32(payload)))
                         : BAD_REQUEST;
    case STORED_SAVED:
        return size == 4 ? mark_saved(self, get_u32(payload)) : BAD_REQUEST;
    case REPLAY_SAMPLES:
        return size >= 4 ? replay_samples(self, get_u32(payload), payload + 4, size - 4)
                         : BAD_REQUEST;
    default:
        return BAD_REQUEST;
    }
}

static void answer(app *self, const uint8_t *request, size_t size) {
    const uint8_t version = request[0], sequence = request[1], command = request[2];
    const uint8_t *payload = request + FRAME_HEADER_BYTES;
    const uint8_t outcome = version == PROTOCOL_VERSION
                                ? act(self, command, payload, size - FRAME_HEADER_BYTES)
                                : BAD_VERSION;
    frame_writer out;
    frame_begin(&out);
    frame_put(&out, PROTOCOL_VERSION, 1);
    frame_put(&out, sequence, 1);
    frame_put(&out, command | REPLY, 1);
    frame_put(&out, outcome, 1);
    if (outcome == OK && command == INFO) {
        put_info(&out, &self->chosen);
    } else if (outcome == OK && command == STATUS) {
        put_status(&out, self);
    } else if (outcome == OK && command == READ_LOG) {
        plain_log_put(&out, &self->log, get_u32(payload));
    } else if (outcome == OK && command == READ_STORED) {
        put_stored(&out, self, get_u32(payload));
    } else if (outcome == OK && command == REPLAY_SAMPLES) {
        put_replayed(&out, self);
    } else if (outcome == OK && command == CHECK) {
        frame_put(&out, self->check.presses_a, 1);
        frame_put(&out, self->check.presses_b, 1);
        frame_put(&out, self->buttons, 1);
    }
    frame_end(&out);
}

bool commands_serve(app *self) {
    /* Bounded, so that endless noise cannot keep the sensor waiting. */
    for (unsigned i = 0; i < 256; i++) {
        const int byte = hal_serial_read();
        if (byte < 0) {
            return i > 0;
        }
        const size_t size = frame_parse(&self->parser, (uint8_t)byte);
        /* A reply is our own, echoed. */
        if (size > 0 && !(self->parser.bytes[2] & REPLY)) {
            answer(self, self->parser.bytes, size);
            break;
        }
    }
    return true;
}
