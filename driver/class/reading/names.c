#include "driver/class/reading/names.h"

#include "support/common.h"

/* Where a copy's number starts in a name that ends at `end`, or `end` if it has none. */
static const char *start_of_copy_number(const char *name, const char *end) {
    const bool in_brackets = end > name && end[-1] == ')';
    const char *digits_end = in_brackets ? end - 1 : end;
    const char *digits = digits_end;
    while (digits > name && isdigit((unsigned char)digits[-1]))
        digits--;
    const bool has_stem = digits > name + 1;
    if (digits == digits_end || !has_stem || digits[-1] != (in_brackets ? '(' : '-'))
        return end;
    const char *opener = digits - 1;
    return opener[-1] == ' ' ? opener - 1 : opener;
}

char *plain_name(const char *path) {
    char *plain = copy_text(path);
    if (has_any_ending(plain, ".c.txt .h.txt"))
        *strrchr(plain, '.') = '\0';
    const char *ending = strrchr(base_name(plain), '.');
    if (ending != NULL) {
        char *number = (char *)start_of_copy_number(base_name(plain), ending);
        memmove(number, ending, strlen(ending) + 1);
    }
    return plain;
}

/* A Mac keeps the attributes of NAME in a file ._NAME, which starts with this number. */
static bool holds_mac_attributes(const char *path) {
    static const char MAGIC[] = {0, 5, 0x16, 7};
    size_t length = 0;
    SCOPED char *bytes =
        has_start(base_name(path), "._") && is_file(path) ? peek_file(path, &length) : NULL;
    return length >= sizeof MAGIC && memcmp(bytes, MAGIC, sizeof MAGIC) == 0;
}

bool is_clutter(const char *path) {
    return is_among(base_name(path), ".git .svn .hg __MACOSX .DS_Store") ||
           holds_mac_attributes(path);
}
