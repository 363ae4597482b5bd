/* What a damaged word was for, where the heap's map shows that. */
#pragma once

#include "driver/audit/damage.h"

role_t role_of(const subject_t *subject, const heap_damage_t *damage);
