#include "driver/audit/vocabulary.h"

#include "support/common.h"
#include "support/random.h"

enum { UNHEARD, HEARD };

typedef struct {
    const char *start;
    size_t length;
} token_t;

/* The next run of letters and digits. Its length is 0 at the end of the text. */
static token_t token_after(token_t previous) {
    token_t token = {.start = previous.start + previous.length};
    while (*token.start != '\0' && !isalnum((unsigned char)*token.start))
        token.start++;
    while (isalnum((unsigned char)token.start[token.length]))
        token.length++;
    return token;
}

/* Numbers differ from heap to heap anyway. printf gives a null pointer as "(nil)". */
static bool is_word(token_t token) {
    const bool is_hexadecimal = strspn(token.start, "0123456789abcdefxABCDEFX") >= token.length;
    const bool is_null = token.length == strlen("nil") && has_start(token.start, "nil");
    return !is_hexadecimal && !is_null;
}

/* "block7" is the same word as "block8". */
static uint32_t *entry_for(vocabulary_t *vocabulary, token_t token) {
    uint64_t hash = 0;
    for (size_t i = 0; i < token.length && !isdigit((unsigned char)token.start[i]); i++)
        hash = random_mix(hash + (unsigned char)token.start[i]);
    return idmap_at(&vocabulary->words, hash);
}

void vocabulary_learn(vocabulary_t *vocabulary, const char *text) {
    if (text == NULL)
        return;
    for (token_t token = token_after((token_t){.start = text}); token.length > 0;
         token = token_after(token))
        if (is_word(token))
            *entry_for(vocabulary, token) = HEARD;
}

bool has_new_word(vocabulary_t *vocabulary, const char *text) {
    if (text == NULL)
        return false;
    for (token_t token = token_after((token_t){.start = text}); token.length > 0;
         token = token_after(token))
        if (is_word(token) && *entry_for(vocabulary, token) == UNHEARD)
            return true;
    return false;
}

void vocabulary_destroy(vocabulary_t *vocabulary) {
    idmap_free(&vocabulary->words);
}
