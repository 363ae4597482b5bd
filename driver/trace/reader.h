/* The .rep reader: the only code that knows the file layouts. docs/traces.md describes them. */
#pragma once

#include "driver/trace/trace.h"

/* Parses a file's bytes, which it may overwrite. Adds "path:line: ..." messages: warnings, or the
 * one error that makes the result NULL. */
trace_t *trace_parse(const char *path, char *bytes, size_t length, strings_t *messages);

/* Reads a file, or standard input for "-", and prints the messages. NULL if it is bad. */
trace_t *trace_load(const char *path);
