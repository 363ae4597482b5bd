/* What may have been meant in place of a token, if a slip of the hand or the mind put it there. */
#pragma once

#include "driver/why/source/outline.h"

/* `code` is the whole file, and `first` starts the token's expression. An empty text means that the
 * token should not be there. */
strings_t tokens_meant(const char *code, const token_t *first, const token_t *token);
