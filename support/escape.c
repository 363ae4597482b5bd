#include "support/escape.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

static const char REPLACEMENT[] = "\xef\xbf\xbd";

/* The length of the UTF-8 character at `text`, or 0 if the bytes are not one. */
static size_t character_length(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4)
        return 0;
    size_t length = 2; /* as many bytes as the first has leading ones */
    while (bytes[0] & 0x80U >> length)
        length++;
    unsigned code = bytes[0] & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    return overlong || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : length;
}

/* Copies one character, mending bad UTF-8, and returns the text after it. */
static const char *put_character(FILE *out, const char *text) {
    const size_t length = character_length(text);
    if (length == 0)
        fputs(REPLACEMENT, out);
    fwrite(text, 1, length, out);
    return text + (length != 0 ? length : 1);
}

void put_json(FILE *out, const char *text) {
    if (text == NULL) {
        fputs("null", out);
        return;
    }
    fputc('"', out);
    while (*text != '\0') {
        if (*text == '"' || *text == '\\')
            fprintf(out, "\\%c", *text++);
        else if ((unsigned char)*text < ' ' || *text == '<')
            fprintf(out, "\\u%04x", (unsigned)*text++);
        else
            text = put_character(out, text);
    }
    fputc('"', out);
}

void put_xml(FILE *out, const char *text) {
    while (*text != '\0') {
        if (strchr("<>&\"'", *text) != NULL) {
            fprintf(out, "&#%d;", *text++);
        } else if ((unsigned char)*text < ' ') {
            fputs(REPLACEMENT, out);
            text++;
        } else {
            text = put_character(out, text);
        }
    }
}

void put_csv(FILE *out, const char *text) {
    fputc('"', out);
    if (*text != '\0' && strchr("=+-@\t\r", *text) != NULL)
        fputc('\'', out);
    for (; *text != '\0'; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

void put_plain(FILE *out, const char *text) {
    for (; *text != '\0'; text++) {
        if (*text == '\t' || *text == '\n')
            fputs(*text == '\t' ? "\\t" : "\\n", out);
        else if ((unsigned char)*text < ' ' || *text == '\x7f')
            fprintf(out, "\\x%02x", (unsigned)*text);
        else
            fputc(*text, out);
    }
}

void put_shell(FILE *out, const char *text) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./:,@%";
    if (*text != '\0' && text[strspn(text, plain)] == '\0') {
        fputs(text, out);
        return;
    }
    fputc('\'', out);
    for (; *text != '\0'; text++) {
        if (*text == '\'')
            fputs("'\\''", out);
        else
            fputc(*text, out);
    }
    fputc('\'', out);
}

int length_within(const char *text, size_t most) {
    size_t length = strnlen(text, most);
    while (length > 0 && (text[length] & 0xc0) == 0x80)
        length--;
    return (int)length;
}
