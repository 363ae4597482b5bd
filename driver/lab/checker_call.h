/* Finds the heap checker, in editions that fix no name or type for it. */
#pragma once

/* C source for `int segfit_checker(void)`, which calls the checker; NULL if none is seen. */
char *checker_call(const char *source);
