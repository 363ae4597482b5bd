/* From the word that misled the allocator, back to where things first went wrong. */
#pragma once

#include "driver/why/cause/cause.h"
#include "driver/why/cause/list_calls.h"
#include "driver/why/cause/objection.h"
#include "driver/why/cause/onset.h"

typedef struct {
    objection_t objection;
    onset_t onset;
    breach_t breach;
} beginning_t;

beginning_t find_beginning(code_map_t *code, const cause_t *cause);
