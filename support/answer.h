/* A yes or a no that may not be known. */
#pragma once

#include <stdbool.h>

typedef enum { ANSWER_UNKNOWN, ANSWER_NO, ANSWER_YES } answer_t;

static inline answer_t answer_of(bool yes) {
    return yes ? ANSWER_YES : ANSWER_NO;
}
