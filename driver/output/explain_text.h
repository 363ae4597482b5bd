/* What --explain prints: what to change, and where the bytes and the time went. */
#pragma once

#include "driver/outcome/outcome.h"

void print_advice(const entry_t *entry);
void print_waste_and_latency(const entry_t *entry);
