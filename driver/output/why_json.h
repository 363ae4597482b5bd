/* The members that --why and --profile add to an allocator's JSON. */
#ifndef SEGFIT_WHY_JSON_H
#define SEGFIT_WHY_JSON_H

#include <stdio.h>

#include "driver/why/explanation.h"
#include "driver/why/profile.h"

void put_why(FILE *out, const explanation_t *explanation);

/* `profile` may be NULL. */
void put_profile(FILE *out, const profile_t *profile);

#endif
