#include "support/arguments.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/numbers.h"

enum { MOST_LONG_OPTIONS = 32, FIRST_CODE = 256 };

const char *peek_option(int argc, char **argv, const char *letters, const option_t *options) {
    struct option known[MOST_LONG_OPTIONS] = {{0}};
    struct option *end = known;
    for (const option_t *option = options; option->name != NULL; option++)
        if (option->name[1] == '-')
            *end++ = (struct option){option->name + 2, option->flag == NULL && option->says == NULL,
                                     NULL, FIRST_CODE + (int)(option - options)};
    *end = (struct option){"help", no_argument, NULL, 'h'};
    static char short_name[] = "-?";
    const int code = getopt_long(argc, argv, letters, known, NULL);
    short_name[1] = (char)code;
    return code == -1 ? NULL : code >= FIRST_CODE ? options[code - FIRST_CODE].name : short_name;
}

static void store_option(const option_t *option, const char *value) {
    if (option->flag != NULL)
        *option->flag = true;
    else if (option->says != NULL)
        exit(puts(option->says) < 0);
    else if (option->text != NULL)
        *option->text = value;
    else if (option->list != NULL)
        strings_add(option->list, value);
    else if (option->size != NULL)
        *option->size = parse_size(option->name, value);
    else if (option->count != NULL)
        *option->count = parse_count(option->name, value, option->low, option->high);
    else if (option->real != NULL)
        *option->real = parse_real(option->name, value, (double)option->low, (double)option->high);
    else
        option->take(option->into, value);
}

int next_option(int argc, char **argv, const char *letters, const option_t *options) {
    for (const char *name; (name = peek_option(argc, argv, letters, options)) != NULL;) {
        const option_t *option = options;
        while (option->name != NULL && strcmp(option->name, name) != 0)
            option++;
        if (option->name == NULL)
            return name[1];
        store_option(option, optarg);
    }
    return -1;
}
