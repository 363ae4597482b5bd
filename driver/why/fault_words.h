/* Says what is wrong with a suspect word. */
#ifndef SEGFIT_FAULT_WORDS_H
#define SEGFIT_FAULT_WORDS_H

#include "driver/why/phrases.h"

/* The caller frees it. */
char *say_fault(writer_t *writer, const suspect_t *suspect);

#endif
