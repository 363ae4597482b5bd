/* Groups the damages that a checker did not report by the line that wrote the word. */
#pragma once

#include "driver/audit/damage.h"

/* Adds them to the audit, without their words. There is a verdict for each damage. */
void find_blind_spots(audit_t *audit, const subject_t *subject, const damages_t *damages,
                      const verdict_t *verdicts);
