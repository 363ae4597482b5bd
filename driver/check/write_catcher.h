/* Catches the instruction that gives one byte a certain value, and records its stack. The byte's
 * page is write-protected and each write to it single-stepped. Off x86-64 it catches nothing. */
#ifndef SEGFIT_WRITE_CATCHER_H
#define SEGFIT_WRITE_CATCHER_H

#include "driver/check/failure.h"

void catcher_arm(uintptr_t address, uint8_t value, failure_t *failure);
void catcher_disarm(void);

/* Call this after changing the protection of heap pages. */
void catcher_refresh(void);

#endif
