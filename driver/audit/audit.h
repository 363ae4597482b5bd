/* Tests an allocator's heap checker by damaging its heap, and holds that heap up to the textbook's
 * rules. The steps, in order:
 *
 *     workload      a few random traces, the same on every run
 *     subject       the allocator in a watched build, and recordings of what it writes on those
 *     damage        picks some of those writes, and a way to spoil each
 *     harm          keeps the damages after which the allocator goes wrong
 *     hearing       asks the checker about the healthy heaps and the damaged ones
 *     verdicts      reads its replies
 *     blind_spots   groups by line what it did not report
 *     findings      what is wrong with the healthy heaps
 *     words         puts all that into sentences */
#pragma once

#include "driver/audit/result.h"
#include "driver/measure/run.h"

/* The caller destroys the result. */
audit_t *audit_allocator(const allocator_t *allocator, const plan_t *plan);
