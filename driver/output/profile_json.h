/* The members that --profile adds to an allocator in the JSON. */
#pragma once

#include "driver/profile/profile.h"
#include "support/json_writer.h"

/* `profile` may be NULL. */
void put_profile(json_t *json, const profile_t *profile);
