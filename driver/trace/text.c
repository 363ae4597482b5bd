#include "driver/trace/text.h"

typedef struct {
    size_t width; /* of a code unit, in bytes */
    bool big_endian;
} encoding_t;

enum {
    BYTE_ORDER_MARK = 0xfeff,
    NO_BREAK_SPACE = 0xa0,
    DOS_END_OF_FILE = 0x1a,
    LAST_ASCII = 0x7f,
};

#define UTF8_BYTE_ORDER_MARK "\xef\xbb\xbf"
#define UTF8_NO_BREAK_SPACE "\xc2\xa0"

static uint32_t code_unit(const char *bytes, encoding_t encoding) {
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++) {
        const size_t next_highest = encoding.big_endian ? i : encoding.width - 1 - i;
        unit = (unit << 8) | (unsigned char)bytes[next_highest];
    }
    return unit;
}

/* A wide encoding starts with a byte-order mark, or with an ASCII character padded with zeros. */
static encoding_t detect_encoding(const char *bytes, size_t length) {
    static const encoding_t wide[] = {
        {.width = 4, .big_endian = false},
        {.width = 4, .big_endian = true},
        {.width = 2, .big_endian = false},
        {.width = 2, .big_endian = true},
    };
    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        const uint32_t first = length >= wide[i].width ? code_unit(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first <= LAST_ASCII))
            return wide[i];
    }
    return (encoding_t){.width = 1};
}

static void blank_out(char *bytes, size_t length, const char *sequence) {
    const size_t size = strlen(sequence);
    const char *end = bytes + length;
    char *at = memmem(bytes, length, sequence, size);
    while (at != NULL) {
        memset(at, ' ', size);
        at = memmem(at, (size_t)(end - at), sequence, size);
    }
}

static char narrowed(uint32_t unit) {
    if (unit == BYTE_ORDER_MARK)
        return ' ';
    return (char)min_u64(unit, UINT8_MAX);
}

size_t text_to_ascii(char *bytes, size_t length) {
    const encoding_t encoding = detect_encoding(bytes, length);
    if (encoding.width == 1) {
        blank_out(bytes, length, UTF8_BYTE_ORDER_MARK);
        blank_out(bytes, length, UTF8_NO_BREAK_SPACE);
        return length;
    }
    size_t count = 0;
    for (size_t at = 0; at + encoding.width <= length; at += encoding.width)
        bytes[count++] = narrowed(code_unit(bytes + at, encoding));
    if (length % encoding.width != 0) /* cut off inside a character: let the reader see it */
        bytes[count++] = '?';
    return count;
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == DOS_END_OF_FILE ||
           (unsigned char)c == NO_BREAK_SPACE;
}

static bool ends_line(char c) {
    return c == '\n' || c == '\r';
}

static bool ends_words(char c) {
    return ends_line(c) || c == '#';
}

static const char *end_of_word(const char *at, const char *end) {
    while (at < end && !is_blank(*at) && !ends_words(*at))
        at++;
    return at;
}

static const char *next_line(const char *at, const char *end) {
    while (at < end && !ends_line(*at))
        at++;
    if (end - at >= 2 && at[0] == '\r' && at[1] == '\n')
        return at + 2;
    return at < end ? at + 1 : end;
}

size_t text_split_line(const char **text, const char *end, word_t *words, size_t most) {
    const char *at = *text;
    size_t count = 0;
    while (at < end && !ends_words(*at)) {
        if (is_blank(*at)) {
            at++;
            continue;
        }
        const char *start = at;
        at = end_of_word(start, end);
        if (count < most)
            words[count++] = (word_t){.start = start, .length = (size_t)(at - start)};
    }
    *text = next_line(at, end);
    return count;
}

label_t word_label(word_t word) {
    label_t label = {""};
    const size_t shown = min_u64(word.length, sizeof label.text - sizeof "...");
    for (size_t i = 0; i < shown; i++)
        label.text[i] = (char)(isprint((unsigned char)word.start[i]) ? word.start[i] : '?');
    if (shown < word.length)
        memcpy(label.text + shown, "...", sizeof "...");
    return label;
}
