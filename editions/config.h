/* Stands in for a handout's config.h, which some allocators include for these constants. */
#ifndef SEGFIT_CONFIG_H
#define SEGFIT_CONFIG_H

#if defined(SEGFIT_FAMILY_CLASSIC) || defined(SEGFIT_FAMILY_2012)
#define ALIGNMENT 8
#else
#define ALIGNMENT 16
#endif

#if defined(SEGFIT_FAMILY_CLASSIC)
#define MAX_HEAP (20 * (1 << 20))
#elif defined(SEGFIT_FAMILY_VT)
#define MAX_HEAP (1024 * (1 << 20))
#elif defined(SEGFIT_FAMILY_2012)
#define MAX_HEAP (100 * (1 << 20))
#endif

#endif
