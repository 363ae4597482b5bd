#include "driver/trace/reader.h"

#include <stdarg.h>

#include "driver/trace/text.h"
#include "support/idmap.h"

enum { MAX_HEADER = 4, MAX_WORDS = 5, LONGEST_COMPLAINT = 256 };

typedef struct {
    uint64_t value;
    uint32_t line;
} header_number_t;

typedef enum { LIVE, FREED, RESIZED_TO_NOTHING } slot_state_t;

typedef struct {
    trace_t *trace;
    strings_t *messages;
    uint32_t line;
    bool at_last_line;
    header_number_t header[MAX_HEADER];
    size_t header_count;
    uint32_t *dense; /* each id's latest slot, for ids that a file of this size could count up to */
    size_t dense_count;
    idmap_t sparse;  /* the same for other ids */
    uint8_t *states; /* a slot_state_t for each slot */
    size_t state_capacity;
    uint64_t id_count; /* the largest id plus one */
    uint64_t last_size;
    uint32_t first_missing_size; /* its line, or 0 */
} reader_t;

/* Always false, so that a parsing function can return it. */
PRINTF_LIKE(3) static bool complain(reader_t *reader, uint32_t line, const char *pattern, ...) {
    char cause[LONGEST_COMPLAINT];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(cause, sizeof cause, pattern, arguments);
    va_end(arguments);
    strings_take(reader->messages, format("%s:%" PRIu32 ": %s", reader->trace->path, line, cause));
    return false;
}

/* ---- Numbers and operations ---- */

static bool is_sign(char c) {
    return c == '-' || c == '+';
}

static bool read_number(reader_t *reader, word_t word, const char *what, uint64_t *value) {
    const size_t first_digit = word.length > 1 && is_sign(*word.start) ? 1 : 0;
    *value = 0;
    for (size_t i = first_digit; i < word.length; i++) {
        const unsigned digit = (unsigned)(word.start[i] - '0');
        if (digit > 9)
            return complain(reader, reader->line, "the %s '%s' is not a whole number", what,
                            word_label(word).text);
        if (*value > (TRACE_MAX_BYTES - digit) / 10)
            return complain(reader, reader->line, "the %s %s is too large: the limit is 2^63 - 1",
                            what, word_label(word).text);
        *value = *value * 10 + digit;
    }
    if (*word.start == '-')
        return complain(reader, reader->line, "the %s %s is negative", what, word_label(word).text);
    return true;
}

static bool read_header_line(reader_t *reader, const word_t *words, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (reader->header_count == MAX_HEADER)
            return complain(reader, reader->line, "the header has more than four numbers");
        header_number_t *number = &reader->header[reader->header_count++];
        number->line = reader->line;
        if (!read_number(reader, words[i], "header number", &number->value))
            return false;
    }
    return true;
}

/* The line of the last operation on a slot. Only errors need it, so it is searched for. */
static uint32_t last_line_of(const trace_t *trace, uint32_t slot) {
    size_t op = trace->op_count - 1;
    while (trace->ops[op].slot != slot)
        op--;
    return trace->lines[op];
}

static uint32_t start_block(reader_t *reader, uint64_t id) {
    const uint32_t slot = trace_add_slot(reader->trace, id);
    if (slot >= reader->state_capacity) {
        reader->state_capacity = reader->trace->slot_capacity;
        reader->states = resize(reader->states, reader->state_capacity, 1);
    }
    return slot;
}

/* Whether the operation can follow what its id has been through. `slot` is the id's latest. */
static bool check_op(reader_t *reader, char letter, uint64_t id, uint32_t slot) {
    if (slot == NULL_SLOT) {
        if (letter == 'f')
            return complain(reader, reader->line,
                            "free of id %" PRIu64 ", which was never allocated", id);
        return true;
    }
    if (letter == 'a' && reader->states[slot] == LIVE)
        return complain(reader, reader->line,
                        "allocation of id %" PRIu64 ", which is still live from line %" PRIu32, id,
                        last_line_of(reader->trace, slot));
    if (letter != 'a' && reader->states[slot] == FREED)
        return complain(reader, reader->line, "%s of id %" PRIu64 ", which line %" PRIu32 " freed",
                        letter == 'f' ? "double free" : "realloc", id,
                        last_line_of(reader->trace, slot));
    return true;
}

static op_kind_t kind_of(char letter, bool is_live) {
    if (letter == 'a')
        return OP_MALLOC;
    if (letter == 'f')
        return OP_FREE;
    return is_live ? OP_REALLOC : OP_REALLOC_NULL;
}

static slot_state_t state_after(char letter, uint64_t size) {
    if (letter == 'f')
        return FREED;
    return letter == 'r' && size == 0 ? RESIZED_TO_NOTHING : LIVE;
}

static bool add_op(reader_t *reader, char letter, uint64_t id, uint64_t size) {
    trace_t *trace = reader->trace;
    uint32_t *slot = id < reader->dense_count ? &reader->dense[id] : idmap_at(&reader->sparse, id);
    if (!check_op(reader, letter, id, *slot))
        return false;
    const bool is_live = *slot != NULL_SLOT && reader->states[*slot] == LIVE;
    op_t op = {.size = size, .kind = kind_of(letter, is_live)};
    if (starts_block(&op))
        *slot = start_block(reader, id);
    op.slot = *slot;
    if (size > TRACE_MAX_BYTES - (trace->live - trace->sizes[op.slot]))
        return complain(reader, reader->line, "the live blocks add up to more than 2^63 - 1 bytes");
    reader->states[op.slot] = (uint8_t)state_after(letter, size);
    reader->id_count = max_u64(reader->id_count, id + 1);
    trace_add_op(trace, op, reader->line);
    return true;
}

/* The 2012 traces leave out a size that repeats, so this fills in the reader's last size. */
static bool read_size(reader_t *reader, char letter, const word_t *word) {
    if (word != NULL)
        return read_number(reader, *word, "size", &reader->last_size);
    if (letter == 'r' || reader->last_size == 0)
        return complain(reader, reader->line, "'%c' has no size", letter);
    if (reader->first_missing_size == 0)
        reader->first_missing_size = reader->line;
    return true;
}

static bool read_op(reader_t *reader, const word_t *words, size_t count) {
    const char letter = (char)tolower((unsigned char)*words[0].start);
    if (words[0].length != 1 || (letter != 'a' && letter != 'r' && letter != 'f'))
        return complain(reader, reader->line,
                        "unknown operation '%s': expected 'a ID SIZE', 'r ID SIZE' or 'f ID'",
                        word_label(words[0]).text);
    const size_t most = letter == 'f' ? 2 : 3;
    if (count < 2)
        return complain(reader, reader->line, "'%c' has no id", letter);
    if (count > most)
        return complain(reader, reader->line, "unexpected '%s' after the operation",
                        word_label(words[most]).text);
    if (letter == 'f' && words[1].length == 2 && memcmp(words[1].start, "-1", 2) == 0) {
        trace_add_op(reader->trace, (op_t){.kind = OP_FREE, .slot = NULL_SLOT}, reader->line);
        return true;
    }
    uint64_t id = 0;
    if (!read_number(reader, words[1], "id", &id))
        return false;
    if (letter == 'f')
        return add_op(reader, letter, id, 0);
    if (!read_size(reader, letter, count == 3 ? &words[2] : NULL))
        return false;
    return add_op(reader, letter, id, reader->last_size);
}

/* ---- What the header says ----
 *
 *     classic   heap size, ids, ops, 1        the first number is above 3
 *     2012      weight, ids, ops, 0 or 1
 *     current   weight, ids, ops, peak
 *     xv6       ids, ops                      and a file may have no header at all */

typedef enum {
    HEADER_NONE,
    HEADER_CLASSIC,
    HEADER_2012,
    HEADER_CURRENT,
    HEADER_XV6,
    HEADER_BROKEN,
} header_kind_t;

/* What is 0 was not in the header. */
typedef struct {
    header_kind_t kind;
    header_number_t first, ids, ops, last;
} header_t;

static header_t interpret_header(const reader_t *reader) {
    const header_number_t *numbers = reader->header;
    if (reader->header_count == 0)
        return (header_t){.kind = HEADER_NONE};
    if (reader->header_count == 2)
        return (header_t){.kind = HEADER_XV6, .ids = numbers[0], .ops = numbers[1]};
    if (reader->header_count != MAX_HEADER)
        return (header_t){.kind = HEADER_BROKEN};
    header_t header = {
        .first = numbers[0], .ids = numbers[1], .ops = numbers[2], .last = numbers[3]};
    if (header.first.value > WEIGHT_SPEED)
        header.kind = HEADER_CLASSIC;
    else
        header.kind = header.last.value > 1 ? HEADER_CURRENT : HEADER_2012;
    return header;
}

static void compare_with_body(reader_t *reader, header_number_t claim, const char *what,
                              uint64_t actual) {
    if (claim.value != actual)
        complain(reader, claim.line,
                 "warning: the header says %" PRIu64 " %s but the body has %" PRIu64
                 "; using the body",
                 claim.value, what, actual);
}

static void compare_op_count(reader_t *reader, header_number_t claim) {
    const uint64_t actual = reader->trace->op_count;
    if (claim.value > actual)
        complain(reader, claim.line,
                 "warning: the header says %" PRIu64 " operations but the body has %" PRIu64
                 ", so the file looks truncated; using the body",
                 claim.value, actual);
    else
        compare_with_body(reader, claim, "operations", actual);
}

static bool apply_header(reader_t *reader) {
    trace_t *trace = reader->trace;
    const header_t header = interpret_header(reader);
    if (trace->op_count == 0)
        return complain(reader, (uint32_t)max_u64(reader->line, 1), "the trace has no operations");
    if (header.kind == HEADER_BROKEN)
        return complain(reader, trace->lines[0], "the header has %zu number%s, not 4 (or 2)",
                        reader->header_count, plural(reader->header_count));
    if (header.kind == HEADER_2012 || header.kind == HEADER_CURRENT)
        trace->weight = (weight_t)header.first.value;
    if (header.kind == HEADER_CLASSIC)
        trace->importance = header.last.value;
    if (header.kind != HEADER_NONE) {
        trace->stated_ops = header.ops.value;
        compare_with_body(reader, header.ids, "ids", reader->id_count);
        compare_op_count(reader, header.ops);
    }
    if (header.kind == HEADER_CURRENT)
        compare_with_body(reader, header.last, "peak bytes", trace->peak);
    if (reader->first_missing_size != 0 && header.kind != HEADER_2012)
        complain(reader, reader->first_missing_size, "warning: no size; repeating the last one");
    return true;
}

/* ---- The whole file ---- */

static bool read_line(reader_t *reader, const word_t *words, size_t count) {
    const char first = *words[0].start;
    const bool is_number = isdigit((unsigned char)first) || is_sign(first);
    if (reader->trace->op_count == 0 && is_number)
        return read_header_line(reader, words, count);
    return read_op(reader, words, count);
}

static bool read_lines(reader_t *reader, const char *text, const char *end) {
    while (text < end) {
        reader->line++;
        if (reader->line > TRACE_MAX_LINES)
            return complain(reader, reader->line, "a trace can have at most %s lines",
                            with_commas(TRACE_MAX_LINES).text);
        word_t words[MAX_WORDS];
        const size_t count = text_split_line(&text, end, words, MAX_WORDS);
        reader->at_last_line = text >= end;
        if (count > 0 && !read_line(reader, words, count))
            return false;
    }
    return true;
}

typedef struct {
    const char *magic; /* the bytes that such a file starts with */
    const char *packer, *unpacker;
} compression_t;

/* NULL if the file is not compressed. */
static const compression_t *compression_of(const char *bytes, size_t length) {
    static const compression_t formats[] = {
        {.magic = "\x1f\x8b", .packer = "gzip", .unpacker = "gunzip"},
        {.magic = "BZh", .packer = "bzip2", .unpacker = "bunzip2"},
        {.magic = "\3757zXZ", .packer = "xz", .unpacker = "unxz"},
        {.magic = "\x28\xb5\x2f\xfd", .packer = "zstd", .unpacker = "unzstd"},
        {.magic = "PK\3\4", .packer = "zip", .unpacker = "unzip"},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const size_t magic_length = strlen(formats[i].magic);
        if (length >= magic_length && memcmp(bytes, formats[i].magic, magic_length) == 0)
            return &formats[i];
    }
    return NULL;
}

/* An error at the very end of a file that promised more operations is where it was cut off. */
static void blame_truncation(reader_t *reader) {
    const uint64_t promised = interpret_header(reader).ops.value;
    if (!reader->at_last_line || promised <= reader->trace->op_count)
        return;
    add_text(&reader->messages->items[reader->messages->count - 1],
             "; the file looks truncated, since it ends after %zu of its %" PRIu64 " operations",
             reader->trace->op_count, promised);
}

trace_t *trace_parse(const char *path, char *bytes, size_t length, strings_t *messages) {
    const compression_t *compression = compression_of(bytes, length);
    if (compression != NULL) {
        strings_take(messages, format("%s:1: the file is compressed with %s; %s it first", path,
                                      compression->packer, compression->unpacker));
        return NULL;
    }
    reader_t reader = {.trace = trace_create(path), .messages = messages};
    length = text_to_ascii(bytes, length);
    reader.states = allocate(1, 1);
    reader.dense_count = length / sizeof "a 0 1";
    reader.dense = allocate(reader.dense_count, sizeof *reader.dense);
    const bool good = read_lines(&reader, bytes, bytes + length) && apply_header(&reader);
    if (!good)
        blame_truncation(&reader);
    idmap_free(&reader.sparse);
    free(reader.dense);
    free(reader.states);
    if (good)
        return reader.trace;
    trace_destroy(reader.trace);
    return NULL;
}

trace_t *trace_load(const char *path) {
    size_t length = 0;
    const bool piped = strcmp(path, "-") == 0;
    if (piped)
        note_input("/dev/stdin");
    SCOPED char *bytes = piped ? read_stream(stdin, &length) : read_file(path, &length);
    if (bytes == NULL) {
        notice("cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    SCOPED_LIST strings_t messages = {0};
    trace_t *trace = trace_parse(path, bytes, length, &messages);
    progress_clear();
    for (size_t i = 0; i < messages.count; i++)
        fprintf(stderr, "%s\n", messages.items[i]);
    return trace;
}
