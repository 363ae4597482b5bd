/* Finds the heap checker of an allocator whose edition fixes no name or type for one. */
#ifndef SEGFIT_CHECKER_SEARCH_H
#define SEGFIT_CHECKER_SEARCH_H

/* C source for `int segfit_checker(void)`, which calls it; NULL if there seems to be none. */
char *checker_call(const char *source);

#endif
