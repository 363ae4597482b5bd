#include "driver/trace/text.h"

typedef struct {
    size_t width; /* of a code unit, in bytes */
    bool big_endian;
} encoding_t;

enum { BYTE_ORDER_MARK = 0xfeff, NO_BREAK_SPACE = 0xa0, DOS_END_OF_FILE = 0x1a };

static uint32_t code_unit(const char *bytes, encoding_t encoding) {
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | (unsigned char)bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* A wide encoding starts with a byte-order mark, or with an ASCII character padded with zeros. */
static encoding_t detect_encoding(const char *bytes, size_t length) {
    static const encoding_t wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        const uint32_t first = length >= wide[i].width ? code_unit(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
            return wide[i];
    }
    return (encoding_t){1, false};
}

static void blank_out(char *bytes, size_t length, const char *sequence) {
    const size_t size = strlen(sequence);
    for (char *at = bytes; (at = memmem(at, length - (size_t)(at - bytes), sequence, size));)
        memset(at, ' ', size);
}

size_t text_to_ascii(char *bytes, size_t length) {
    const encoding_t encoding = detect_encoding(bytes, length);
    if (encoding.width == 1) {
        blank_out(bytes, length, "\xef\xbb\xbf");
        blank_out(bytes, length, "\xc2\xa0");
        return length;
    }
    size_t count = 0;
    for (size_t at = 0; at + encoding.width <= length; at += encoding.width) {
        const uint32_t unit = code_unit(bytes + at, encoding);
        bytes[count++] = (char)(unit == BYTE_ORDER_MARK ? ' ' : unit <= 0xff ? unit : 0xff);
    }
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

size_t text_split_line(const char **text, const char *end, word_t *words, size_t most) {
    const char *at = *text;
    size_t count = 0;
    while (at < end && !ends_line(*at) && *at != '#') {
        const char *start = at;
        while (at < end && !is_blank(*at) && !ends_line(*at) && *at != '#')
            at++;
        if (at == start)
            at++;
        else if (count < most)
            words[count++] = (word_t){start, (size_t)(at - start)};
    }
    while (at < end && !ends_line(*at))
        at++;
    if (end - at >= 2 && at[0] == '\r' && at[1] == '\n')
        at++;
    *text = at < end ? at + 1 : end;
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
