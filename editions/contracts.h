/* Stands in for a handout's contracts.h: assertions that only a DEBUG build checks. */
#ifndef SEGFIT_CONTRACTS_H
#define SEGFIT_CONTRACTS_H

#include <assert.h>

#ifdef DEBUG
#define ASSERT(condition) assert(condition)
#else
#define ASSERT(condition) ((void)0)
#endif
#define REQUIRES(condition) ASSERT(condition)
#define ENSURES(condition) ASSERT(condition)

#endif
