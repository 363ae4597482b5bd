/* Writing users' text into other languages so that it stays text. */
#pragma once

#include <stdio.h>

/* A quoted JSON string, or null. It is also safe inside an HTML <script>. */
void put_json(FILE *out, const char *text);

/* Character data for XML or HTML. */
void put_xml(FILE *out, const char *text);

/* A quoted CSV field that a spreadsheet will not run as a formula. */
void put_csv(FILE *out, const char *text);

/* One field of a line of text: tabs, line ends and other control characters are spelled out. */
void put_plain(FILE *out, const char *text);

/* One word of a shell command. */
void put_shell(FILE *out, const char *text);

/* How much of the text fits in `most` bytes without cutting a UTF-8 character, for "%.*s". */
int length_within(const char *text, size_t most);
