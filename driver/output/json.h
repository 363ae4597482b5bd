/* Results as JSON. docs/driver.md lists the fields. */
#pragma once

#include "driver/load/course_rules.h"
#include "driver/outcome/outcome.h"
#include "support/json_writer.h"

/* Opens a document's object, with its format and the program's version. */
void open_document(json_t *json, const char *name);

void write_json(json_t *json, const char *name, const outcome_t *outcome);
void write_rules_json(json_t *json, const rules_t *rules, size_t count);
