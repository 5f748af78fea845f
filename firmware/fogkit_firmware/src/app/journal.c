/* Why a power cut loses at most the record being written:
 * - A long record counts only if its CRC, written last, matches. A reader steps over anything else.
 * - A record of one word holds the count of its zero bits. A cut write leaves ones for zeros, which
 *   lowers the true count and raises the stated one, so the two never agree (a Berger code).
 * - The log is the run of pages from the first that begin with the magic word. A page gets that
 *   word only after a whole erase in this boot, and only once the page after it has lost its own.
 * - Appending resumes one word past the last that is not blank, as a cut write can leave a word
 *   that reads as blank now and differently later. */
#include "journal.h"

#include "crc32.h"

#define MAGIC_OF(version) (UINT32_C(0x00474F46) | (uint32_t)(version) << 24) /* "FOG" */
#define BLANK UINT32_MAX
#define PAGE (hal_this_board.page_bytes)
#define REGION (hal_this_board.log_bytes)
#define CAPACITY (REGION - 2 * PAGE)

/* A record of one word has, from bit 0: the low 20 bits of its time, 6 bits of type and value, the
 * count of zeros in those 26, and a zero. A long record's first word has a one there. */
#define SHORT_TIME_MASK UINT32_C(0xFFFFF)
#define LONG_BIT (UINT32_C(1) << 31)
enum { SHORT_VALUE_AT = 20, SHORT_TYPE_AT = 23, SHORT_CHECK_AT = 26 };

/* A long record's header, time and CRC. */
enum { OVERHEAD_BYTES = 12 };
/* A week of 16-hour days takes 52.5 KB for 60 cues an hour, and 23 KB for its periods of wear
 * and 13 KB for its counts by level. The rest is for a thousand marks, and for restarts and faults.
 */
#define WEEK_OF_EVENTS_BYTES UINT32_C(107520)
/* Kept from events for the records that close a full log. The clock's may take half. */
enum { CLOSING_RESERVE_BYTES = 512 };

uint32_t journal_capacity(void) {
    return CAPACITY;
}

uint32_t journal_event_reserve(void) {
    const uint32_t most = CAPACITY / 8 * 5;
    return most < WEEK_OF_EVENTS_BYTES ? most : WEEK_OF_EVENTS_BYTES;
}

static uint32_t next_page(uint32_t offset) {
    return (offset + PAGE - 1) & ~(PAGE - 1);
}

static bool is_log_page(uint32_t offset) {
    return offset < REGION && (hal_flash_read(offset) == MAGIC_OF(JOURNAL_VERSION) ||
                               hal_flash_read(offset) == MAGIC_OF(1));
}

static uint32_t header(uint32_t type, uint32_t count) {
    const uint32_t half = type | count << 8;
    return half | ~half << 16;
}

uint32_t journal_long_word(uint32_t type, uint32_t time_ms, const uint32_t *words, unsigned count,
                           unsigned i, uint32_t *crc) {
    if (i == count + 2) {
        return ~*crc;
    }
    const uint32_t word = i == 0 ? header(type, count) : i == 1 ? time_ms : words[i - 2];
    *crc = crc32_word(*crc, word);
    return word;
}

static uint32_t with_check(uint32_t word) {
    word &= (UINT32_C(1) << SHORT_CHECK_AT) - 1;
    uint32_t zeros = SHORT_CHECK_AT;
    for (uint32_t ones = word; ones; ones &= ones - 1) {
        zeros--;
    }
    return word | zeros << SHORT_CHECK_AT;
}

static bool has_samples(uint32_t type) {
    return type == RECORD_PLAIN_SAMPLES || (type >= RECORD_SAMPLES && type <= RECORD_MARK_CLIP);
}

static bool read_long(journal_record *record, uint32_t first) {
    const uint32_t offset = record->offset, type = first & 255, count = first >> 8 & 255;
    const uint32_t size = OVERHEAD_BYTES + 4 * count;
    if (first != header(type, count) || count == 0 || count > JOURNAL_MAX_WORDS ||
        offset + size > next_page(offset)) {
        return false;
    }
    uint32_t crc = CRC32_START;
    for (uint32_t at = offset; at < offset + size; at += 4) {
        crc = crc32_word(crc, hal_flash_read(at));
    }
    if (crc == CRC32_RESIDUE) {
        const uint32_t time_ms = has_samples(type) ? record->time_ms : hal_flash_read(offset + 4);
        *record = (journal_record){offset, size, type, time_ms, hal_flash_read(offset + 8)};
    }
    return crc == CRC32_RESIDUE;
}

static bool read_short(journal_record *record, uint32_t word) {
    const uint32_t type = RECORD_CUE_START + (word >> SHORT_TYPE_AT & 7);
    if (word != with_check(word) || type > RECORD_MARK_END) {
        return false;
    }
    record->size = 4;
    record->type = type;
    record->time_ms += (word - record->time_ms) & SHORT_TIME_MASK;
    record->value = word >> SHORT_VALUE_AT & 7;
    return true;
}

/* Past a damaged long record, by the larger of the two counts in its first word. */
static uint32_t end_of_damage(uint32_t offset, uint32_t first) {
    const uint32_t count = first >> 8 & 255, again = ~first >> 24;
    const uint32_t end = offset + OVERHEAD_BYTES + 4 * (count > again ? count : again);
    return end < next_page(offset) ? end : next_page(offset);
}

bool journal_next(const journal *self, journal_record *record) {
    /* A word inside a damaged long record could pass for a record of one word. */
    uint32_t damaged_to = 0;
    record->offset = (record->offset + record->size) & ~UINT32_C(3);
    for (; record->offset < self->end; record->offset += 4) {
        const uint32_t word = hal_flash_read(record->offset);
        const bool outside = record->offset >= damaged_to;
        if (record->offset == next_page(record->offset) || word == BLANK) {
            continue;
        }
        if ((word & LONG_BIT) ? read_long(record, word) : outside && read_short(record, word)) {
            return true;
        }
        if (word & LONG_BIT && outside) {
            damaged_to = end_of_damage(record->offset, word);
        }
    }
    record->offset = self->end;
    record->size = 0;
    return false;
}

/* Past the last word that is not blank, between two offsets. */
static uint32_t written_to(uint32_t from, uint32_t to) {
    while (to > from && hal_flash_read(to - 4) == BLANK) {
        to -= 4;
    }
    return to;
}

/* Silent wear may give nothing but counts. Those of the minutes in which a sensor is handled
 * between two commands are not worth a refusal to erase. */
static bool is_patients_data(const journal_record *record) {
    const uint32_t least_ms = UINT32_C(1500000);
    return (record->type >= RECORD_PLAIN_SAMPLES && record->type <= RECORD_MARK_CLIP) ||
           (record->type == RECORD_LEVELS && record->value >> JOURNAL_LEVELS_AT &&
            (record->value & JOURNAL_LEVELS_TIME_MASK) >= least_ms);
}

/* Keeps what the log as a whole says, as each record is written or found. */
static void take_in(journal *self, const journal_record *record) {
    const uint32_t type = record->type;
    if (is_patients_data(record)) {
        self->data_end = record->offset + record->size;
    }
    if (type >= RECORD_MOVEMENT_CLIP && type <= RECORD_MARK_CLIP) {
        self->clip_bytes[type - RECORD_MOVEMENT_CLIP] += record->size;
        self->clips_end = self->data_end;
    } else if (type == RECORD_RECORDING_START || has_samples(type)) {
        self->was_recording = true;
    } else if (type == RECORD_RECORDING_END) {
        self->was_recording = false;
    } else if (type == RECORD_DOWNLOADED) {
        self->downloaded = record->value;
        self->was_recording = false;
    } else if (type == RECORD_WEAR) {
        self->worn_s += record->value >> 12 ? record->value & 0xFFF : 0;
        self->scheduled_s += self->scheduled ? record->value & 0xFFF : 0;
    } else if (type == RECORD_BLOCK) {
        self->scheduled = true;
        self->scheduled_s = record->value >> 1;
    }
    self->dated |= type == RECORD_CLOCK;
    self->full |= type == RECORD_FULL;
    self->no_room_noted |= type == RECORD_NO_ROOM;
}

void journal_mount(journal *self) {
    uint32_t pages_end = 0;
    while (is_log_page(pages_end)) {
        pages_end += PAGE;
    }
    const uint32_t written = written_to(0, pages_end);
    /* A page of version 1 gets no later records, and such a log may reach past the capacity. */
    const bool open = written < pages_end && hal_flash_read(pages_end - PAGE) != MAGIC_OF(1);
    *self = (journal){.end = open ? written + 4 : pages_end,
                      .erased_to = pages_end,
                      .full = pages_end > CAPACITY};
    for (journal_record record = {0}; journal_next(self, &record);) {
        take_in(self, &record);
    }
}

bool journal_can_write(const journal *self) {
    return !self->locked && hal_flash_is_safe();
}

static void disown_page(uint32_t offset) {
    if (is_log_page(offset)) {
        hal_flash_write(offset, 0);
    }
}

static void erase_next_page(journal *self) {
    hal_flash_erase(self->erased_to);
    self->erased_to += PAGE;
}

/* Where a record of this size would start: it never crosses into another page. */
static uint32_t place_for(const journal *self, uint32_t size) {
    const uint32_t page_end = next_page(self->end);
    return self->end + size <= page_end ? self->end : page_end + 4;
}

static void finish(journal *self, const journal_record *record) {
    self->end = record->offset + record->size;
    take_in(self, record);
    if (!has_samples(record->type)) {
        self->latest_ms = record->time_ms;
        self->timed = true;
    }
}

static bool write_long(journal *self, record_type type, uint32_t time_ms, const uint32_t *words,
                       unsigned count, uint32_t limit) {
    const uint32_t size = OVERHEAD_BYTES + 4 * count, start = place_for(self, size);
    if (start + size > limit || !journal_can_write(self)) {
        return false;
    }
    if (start != self->end) {
        if (self->erased_to < start) {
            erase_next_page(self);
        }
        disown_page(start - 4 + PAGE);
        hal_flash_write(start - 4, MAGIC_OF(JOURNAL_VERSION));
        self->timed = false;
    }
    uint32_t crc = CRC32_START;
    for (unsigned i = 0; i < size / 4; i++) {
        hal_flash_write(start + 4 * i, journal_long_word(type, time_ms, words, count, i, &crc));
    }
    finish(self, &(journal_record){start, size, type, time_ms, words[0]});
    return true;
}

bool journal_append(journal *self, record_type type, uint32_t time_ms, const uint32_t *words,
                    unsigned count) {
    if (type == RECORD_CLOCK) { /* A full log needs it as much, for its dates. */
        return write_long(self, type, time_ms, words, count, CAPACITY - CLOSING_RESERVE_BYTES / 2);
    }
    if (self->full || !journal_can_write(self)) {
        return false;
    }
    if (write_long(self, type, time_ms, words, count, CAPACITY - CLOSING_RESERVE_BYTES)) {
        return true;
    }
    if (journal_can_write(self)) {
        const uint32_t nothing = 0;
        write_long(self, RECORD_FULL, time_ms, &nothing, 1, CAPACITY);
        self->full = true;
    }
    return false;
}

bool journal_note(journal *self, record_type type, uint32_t time_ms, uint32_t value) {
    /* Half the span of its time, so that a reader can miss the record before it. */
    const bool recent = self->timed && time_ms - self->latest_ms <= SHORT_TIME_MASK / 2;
    if (type < RECORD_CUE_START || !recent || self->full || self->end == next_page(self->end) ||
        self->end >= CAPACITY - CLOSING_RESERVE_BYTES || !journal_can_write(self)) {
        return journal_append(self, type, time_ms, &value, 1);
    }
    hal_flash_write(self->end, with_check((time_ms & SHORT_TIME_MASK) | value << SHORT_VALUE_AT |
                                          ((uint32_t)type - RECORD_CUE_START) << SHORT_TYPE_AT));
    finish(self, &(journal_record){self->end, 4, type, time_ms, value});
    return true;
}

unsigned journal_fitting_words(const journal *self) {
    enum { LEAST_WORDS = 20 };
    const uint32_t words = (next_page(self->end) - self->end) / 4, overhead = OVERHEAD_BYTES / 4;
    return words >= LEAST_WORDS + overhead && words < JOURNAL_MAX_WORDS + overhead
               ? words - overhead
               : JOURNAL_MAX_WORDS;
}

uint32_t journal_sample_room(const journal *self) {
    /* Less the samples that wait in RAM, and the page's end that they may skip. */
    const uint32_t limit = CAPACITY - journal_event_reserve() - 8 * JOURNAL_MAX_WORDS;
    return self->full || self->end >= limit ? 0 : limit - self->end;
}

bool journal_has_unsaved(const journal *self) {
    return self->data_end > self->downloaded;
}

void journal_mark_downloaded(journal *self, uint32_t time_ms, uint32_t up_to) {
    if (journal_has_unsaved(self) && up_to > self->downloaded && up_to <= self->end) {
        self->downloaded = up_to;
        write_long(self, RECORD_DOWNLOADED, time_ms, &up_to, 1, CAPACITY);
    }
}

void journal_clear(journal *self) {
    disown_page(0);
    *self = (journal){.wipe_from = REGION};
}

bool journal_is_wiping(const journal *self) {
    return self->wipe_from > self->erased_to;
}

void journal_tidy(journal *self) {
    const bool needs_page = self->erased_to == next_page(self->end) && self->erased_to < CAPACITY;
    if (!(needs_page || journal_is_wiping(self)) || !journal_can_write(self)) {
        return;
    }
    if (needs_page) {
        erase_next_page(self);
        return;
    }
    /* A blank page only has to be read, so several fit one call. */
    for (unsigned pages = 0; pages < 4 && journal_is_wiping(self); pages++) {
        const uint32_t page = self->wipe_from -= PAGE;
        const bool settings = page >= CAPACITY && hal_flash_read(page) == JOURNAL_SETTINGS_MAGIC;
        if (!settings && written_to(page, page + PAGE) > page) {
            hal_flash_erase(page);
            return;
        }
    }
}
