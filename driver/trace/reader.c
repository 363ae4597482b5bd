#include "driver/trace/reader.h"

#include <stdarg.h>

#include "driver/trace/text.h"
#include "support/idmap.h"

enum { MAX_HEADER = 4, MAX_WORDS = 5 };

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
    char cause[256];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(cause, sizeof cause, pattern, arguments);
    va_end(arguments);
    strings_take(reader->messages, format("%s:%" PRIu32 ": %s", reader->trace->path, line, cause));
    return false;
}

static bool read_number(reader_t *reader, word_t word, const char *what, uint64_t *value) {
    const bool signed_number = word.length > 1 && (*word.start == '-' || *word.start == '+');
    *value = 0;
    for (size_t i = signed_number; i < word.length; i++) {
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

/* Checks an operation against what its id has been through, and adds it. */
static bool add_op(reader_t *reader, char letter, uint64_t id, uint64_t size) {
    trace_t *trace = reader->trace;
    uint32_t *slot = id < reader->dense_count ? &reader->dense[id] : idmap_at(&reader->sparse, id);
    const bool known = *slot != NULL_SLOT;
    const slot_state_t state = known ? (slot_state_t)reader->states[*slot] : FREED;
    if (letter == 'a' && state == LIVE)
        return complain(reader, reader->line,
                        "allocation of id %" PRIu64 ", which is still live from line %" PRIu32, id,
                        last_line_of(trace, *slot));
    if (letter == 'f' && !known)
        return complain(reader, reader->line, "free of id %" PRIu64 ", which was never allocated",
                        id);
    if (letter != 'a' && known && state == FREED)
        return complain(reader, reader->line, "%s of id %" PRIu64 ", which line %" PRIu32 " freed",
                        letter == 'f' ? "double free" : "realloc", id, last_line_of(trace, *slot));

    op_t op = {.size = size, .kind = letter == 'f' ? OP_FREE : OP_REALLOC};
    if (letter != 'f' && state != LIVE) {
        op.kind = letter == 'a' ? OP_MALLOC : OP_REALLOC_NULL;
        *slot = start_block(reader, id);
    }
    op.slot = *slot;
    if (size > TRACE_MAX_BYTES - (trace->live - trace->sizes[op.slot]))
        return complain(reader, reader->line, "the live blocks add up to more than 2^63 - 1 bytes");
    reader->states[op.slot] = letter == 'f'                ? FREED
                              : letter == 'r' && size == 0 ? RESIZED_TO_NOTHING
                                                           : LIVE;
    reader->id_count = max_u64(reader->id_count, id + 1);
    trace_add_op(trace, op, reader->line);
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
    if (count == 3 && !read_number(reader, words[2], "size", &reader->last_size))
        return false;
    /* The 2012 traces leave out a size that repeats. */
    if (count == 2 && (letter == 'r' || reader->last_size == 0))
        return complain(reader, reader->line, "'%c' has no size", letter);
    if (count == 2 && reader->first_missing_size == 0)
        reader->first_missing_size = reader->line;
    return add_op(reader, letter, id, reader->last_size);
}

static void compare_with_body(reader_t *reader, size_t index, const char *what, uint64_t actual) {
    const header_number_t claim = reader->header[index];
    if (claim.value > actual && strcmp(what, "operations") == 0)
        complain(reader, claim.line,
                 "warning: the header says %" PRIu64 " operations but the body has %" PRIu64
                 ", so the file looks truncated; using the body",
                 claim.value, actual);
    else if (claim.value != actual)
        complain(reader, claim.line,
                 "warning: the header says %" PRIu64 " %s but the body has %" PRIu64
                 "; using the body",
                 claim.value, what, actual);
}

/*     classic   heap size, ids, ops, 1        the first number is above 3
 *     2012      weight, ids, ops, 0 or 1
 *     current   weight, ids, ops, peak
 *     xv6       ids, ops                      and a file may have no header at all */
static bool apply_header(reader_t *reader) {
    trace_t *trace = reader->trace;
    const size_t count = reader->header_count;
    if (trace->op_count == 0)
        return complain(reader, reader->line + (reader->line == 0), "the trace has no operations");
    if (count % 2 != 0)
        return complain(reader, trace->lines[0], "the header has %zu number%s, not 4 (or 2)", count,
                        plural(count));
    const bool weighted = count == MAX_HEADER && reader->header[0].value <= WEIGHT_SPEED;
    const bool current = weighted && reader->header[3].value > 1;
    if (weighted)
        trace->weight = (weight_t)reader->header[0].value;
    if (count == MAX_HEADER && !weighted)
        trace->importance = reader->header[3].value;
    if (count != 0) {
        trace->stated_ops = reader->header[count / 2].value;
        compare_with_body(reader, count / 2 - 1, "ids", reader->id_count);
        compare_with_body(reader, count / 2, "operations", trace->op_count);
    }
    if (current)
        compare_with_body(reader, 3, "peak bytes", trace->peak);
    if (reader->first_missing_size != 0 && (current || !weighted))
        complain(reader, reader->first_missing_size, "warning: no size; repeating the last one");
    return true;
}

static bool read_lines(reader_t *reader, const char *text, const char *end) {
    while (text < end) {
        if (++reader->line > TRACE_MAX_LINES)
            return complain(reader, reader->line, "a trace can have at most %s lines",
                            with_commas(TRACE_MAX_LINES).text);
        word_t words[MAX_WORDS];
        const size_t count = text_split_line(&text, end, words, MAX_WORDS);
        reader->at_last_line = text >= end;
        if (count == 0)
            continue;
        const char first = *words[0].start;
        const bool in_header = reader->trace->op_count == 0 &&
                               (isdigit((unsigned char)first) || first == '-' || first == '+');
        if (!(in_header ? read_header_line : read_op)(reader, words, count))
            return false;
    }
    return true;
}

static const char *compression_of(const char *bytes, size_t length) {
    static const char *const formats[][2] = {{"\x1f\x8b", "gzip; gunzip"},
                                             {"BZh", "bzip2; bunzip2"},
                                             {"\3757zXZ", "xz; unxz"},
                                             {"\x28\xb5\x2f\xfd", "zstd; unzstd"},
                                             {"PK\3\4", "zip; unzip"}};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (length >= strlen(formats[i][0]) &&
            memcmp(bytes, formats[i][0], strlen(formats[i][0])) == 0)
            return formats[i][1];
    return NULL;
}

/* An error at the very end of a file that promised more operations is where it was cut off. */
static void blame_truncation(reader_t *reader) {
    const size_t count = reader->header_count;
    const uint64_t promised = count != 0 && count % 2 == 0 ? reader->header[count / 2].value : 0;
    if (!reader->at_last_line || promised <= reader->trace->op_count)
        return;
    add_text(&reader->messages->items[reader->messages->count - 1],
             "; the file looks truncated, since it ends after %zu of its %" PRIu64 " operations",
             reader->trace->op_count, promised);
}

trace_t *trace_parse(const char *path, char *bytes, size_t length, strings_t *messages) {
    const char *compression = compression_of(bytes, length);
    if (compression != NULL) {
        strings_take(messages,
                     format("%s:1: the file is compressed with %s it first", path, compression));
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
