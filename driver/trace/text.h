/* Text as people save it: encodings, line ends, blanks and comments. */
#pragma once

#include "support/common.h"

typedef struct {
    const char *start;
    size_t length;
} word_t;

/* Turns UTF-8, UTF-16 or UTF-32 into one byte a character, in place, and returns the new length.
 * Byte-order marks and no-break spaces become blanks. Other non-ASCII text stays non-ASCII. */
size_t text_to_ascii(char *bytes, size_t length);

/* Moves *text past one line and stores its first words, up to `most`. A # starts a comment. */
size_t text_split_line(const char **text, const char *end, word_t *words, size_t most);

/* A word made short and printable, for a message. */
label_t word_label(word_t word);
