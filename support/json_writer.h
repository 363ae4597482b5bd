/* Writes JSON, and keeps track of the commas and brackets. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "support/answer.h"
#include "support/string_list.h"

enum { JSON_DEEPEST = 12 };

/* Start with {.out = stream}. Each value takes its name in the open object, or NULL in a list. */
typedef struct {
    FILE *out;
    int depth;
    struct {
        char closer;
        bool has_items, tall;
    } open[JSON_DEEPEST];
} json_t;

void json_object(json_t *json, const char *name);
void json_list(json_t *json, const char *name);
void json_tall_list(json_t *json, const char *name); /* each item starts a line */
void json_end(json_t *json);                         /* of the innermost object or list */

void json_text(json_t *json, const char *name, const char *text); /* null for NULL */
void json_real(json_t *json, const char *name, double value);     /* null for NAN */
void json_count(json_t *json, const char *name, uint64_t value);
void json_truth(json_t *json, const char *name, bool value);
void json_answer(json_t *json, const char *name, answer_t answer); /* null if it is unknown */
void json_texts(json_t *json, const char *name, const strings_t *texts);

/* For a value that the caller writes itself, into the stream that this returns. */
FILE *json_value(json_t *json, const char *name);
