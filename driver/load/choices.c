#include "driver/load/choices.h"

void choose_edition(void *choices, const char *name) {
    const edition_t *edition = edition_named(name);
    if (edition == NULL) {
        fputs("The editions are:\n", stderr);
        list_editions(stderr);
        die("no edition is called '%s'", name);
    }
    ((choices_t *)choices)->edition = edition;
}

void choose_bits(void *choices, const char *text) {
    if (!is_among(text, "32 64"))
        die("--bits takes 32 or 64, not '%s'", text);
    ((choices_t *)choices)->bits = strcmp(text, "32") == 0 ? 32 : 64;
}
