#include "driver/why/edits/slips.h"

static bool is_numeral(const token_t *token) {
    return isdigit((unsigned char)*token->text);
}

/* ---- Operators ---- */

static const struct {
    const char *written, *meant;
} MISTAKEN[] = {
    {"<", "<= > >= !="}, {"<=", "< > >= =="}, {">", ">= < <= !="}, {">=", "> < <= =="},
    {"==", "!= <= >="},  {"!=", "== < >"},    {"+", "- *"},        {"-", "+"},
    {"*", "/ +"},        {"/", "* %"},        {"%", "/"},          {"&", "| ^"},
    {"|", "& ^"},        {"^", "& |"},        {"&&", "||"},        {"||", "&&"},
    {"<<", ">>"},        {">>", "<<"},        {"+=", "-= ="},      {"-=", "+= ="},
    {"|=", "&= ="},      {"&=", "|="},        {"<<=", ">>="},      {">>=", "<<="},
    {"++", "--"},        {"--", "++"},        {"true", "false"},   {"false", "true"},
};

static bool ends_value(const token_t *token) {
    return is_name(token) || is_numeral(token) || token_is(token, ") ]");
}

/* Or part of a type, as in (char *). */
static bool may_be_unary(const token_t *first, const token_t *token) {
    if (!token_is(token, "* & +"))
        return false;
    return token == first || !ends_value(token - 1) || token_is(token + 1, ") *");
}

static void add_other_operators(strings_t *meant, const token_t *token) {
    for (size_t i = 0; i < COUNT_OF(MISTAKEN); i++)
        if (token_is(token, MISTAKEN[i].written))
            strings_add_words(meant, MISTAKEN[i].meant);
    if (token_is(token, "! ~"))
        strings_add(meant, "");
}

/* ---- Numbers and constants ---- */

/* It is written in the way that `text` is. One that is far off, or has wrapped, is left out. */
static void add_number(strings_t *meant, const char *text, uint64_t number) {
    char *suffix = NULL;
    const uint64_t written = strtoull(text, &suffix, 0);
    if (number == written || number > 4 * written + 1)
        return;
    const bool is_hex = text[1] == 'x';
    SCOPED char *other = format(is_hex ? "%#" PRIx64 "%s" : "%" PRIu64 "%s", number, suffix);
    if (!strings_contain(meant, other))
        strings_add(meant, other);
}

static void add_other_numbers(strings_t *meant, const char *text) {
    const uint64_t n = strtoull(text, NULL, 0);
    add_number(meant, text, n + 1);
    add_number(meant, text, n - 1);
    if (n >= 2) { /* it may be a factor or a mask */
        add_number(meant, text, n * 2);
        add_number(meant, text, n / 2);
        add_number(meant, text, n * 2 + 1);
    }
    if (n >= 4) { /* it may be a size, with a word too few or too many */
        add_number(meant, text, n + 4);
        add_number(meant, text, n - 4);
        add_number(meant, text, n + 8);
        add_number(meant, text, n - 8);
        add_number(meant, text, 0);
    }
}

static bool is_constant(const char *code, const token_t *token) {
    if (!is_name(token) || token_is(token, "NULL") || token_is(token + 1, "("))
        return false;
    SCOPED char *as_knob = format("ifndef %s", token->text); /* which any value should suit */
    if (source_find(code, as_knob) != NULL)
        return false;
    SCOPED char *as_declared = format("const size_t %s =", token->text);
    const bool in_capitals = strpbrk(token->text, "abcdefghijklmnopqrstuvwxyz") == NULL;
    return in_capitals || source_find(code, as_declared) != NULL;
}

/* ---- Names ---- */

static const struct {
    const char *one, *other;
} OPPOSITES[] = {{"next", "prev"}, {"NEXT", "PREV"}, {"succ", "pred"}, {"SUCC", "PRED"}};

/* The name with one part of it replaced, if the file has such a name. */
static void add_renamed(strings_t *meant, const char *code, const char *name, const char *part,
                        const char *replacement) {
    const char *at = strstr(name, part);
    if (at == NULL)
        return;
    SCOPED char *other = format("%.*s%s%s", (int)(at - name), name, replacement, at + strlen(part));
    if (source_find(code, other) != NULL)
        strings_add(meant, other);
}

strings_t tokens_meant(const char *code, const token_t *first, const token_t *token) {
    strings_t meant = {0};
    if (!may_be_unary(first, token))
        add_other_operators(&meant, token);
    if (is_numeral(token))
        add_other_numbers(&meant, token->text);
    if (is_constant(code, token)) {
        strings_take(&meant, format("(%s * 2)", token->text));
        strings_take(&meant, format("(%s / 2)", token->text));
    }
    for (size_t i = 0; i < COUNT_OF(OPPOSITES); i++) {
        add_renamed(&meant, code, token->text, OPPOSITES[i].one, OPPOSITES[i].other);
        add_renamed(&meant, code, token->text, OPPOSITES[i].other, OPPOSITES[i].one);
    }
    return meant;
}
