/* Results as JSON. docs/driver.md lists the fields. */
#pragma once

#include "driver/load/course_rules.h"
#include "driver/output/outcome.h"
#include "support/json_writer.h"

/* Opens a document's object, with its format and the program's version. */
void open_document(json_t *json, const char *name);

void write_json(json_t *json, const char *name, const outcome_t *outcome);
void write_rules_json(json_t *json, const rules_t *rules, size_t count);

/* explain_json.c: the members that --explain adds to an allocator, and to a valid trace. */
void put_advice(json_t *json, const entry_t *entry);
void put_study(json_t *json, const entry_t *entry, size_t trace);

/* why_json.c: those that --why and --profile add to an allocator. `profile` may be NULL. */
void put_why(json_t *json, const explanation_t *explanation);
void put_profile(json_t *json, const profile_t *profile);
