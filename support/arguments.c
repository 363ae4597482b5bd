#include "support/arguments.h"

#include <ctype.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"
#include "support/numbers.h"

/* getopt returns a long option as this plus its place in the table. */
enum { FIRST_LONG_CODE = 256 };

static bool is_long(const option_t *option) {
    return option->name[1] == '-';
}

static struct option *table_for_getopt(const option_t *options) {
    struct option *table = NULL;
    size_t count = 0;
    for (int i = 0; options[i].name != NULL; i++) {
        const bool takes_value = options[i].flag == NULL && options[i].says == NULL;
        if (is_long(&options[i]))
            APPEND(table, count,
                   (struct option){.name = options[i].name + strlen("--"),
                                   .has_arg = takes_value ? required_argument : no_argument,
                                   .val = FIRST_LONG_CODE + i});
    }
    APPEND(table, count, (struct option){.name = "help", .has_arg = no_argument, .val = 'h'});
    APPEND(table, count, (struct option){0});
    return table;
}

/* NULL if the table has no option for what getopt returned. */
static const option_t *option_for(int code, const option_t *options) {
    if (code >= FIRST_LONG_CODE)
        return &options[code - FIRST_LONG_CODE];
    for (const option_t *option = options; option->name != NULL; option++)
        if (!is_long(option) && option->name[1] == code)
            return option;
    return NULL;
}

static void store_option(const option_t *option, const char *value) {
    if (option->flag != NULL) {
        *option->flag = true;
    } else if (option->says != NULL) {
        puts(option->says);
        exit(EXIT_SUCCESS);
    } else if (option->text != NULL) {
        *option->text = value;
    } else if (option->list != NULL) {
        strings_add(option->list, value);
    } else if (option->size != NULL) {
        *option->size = parse_size(option->name, value);
    } else if (option->count != NULL) {
        *option->count = parse_count(option->name, value, option->low, option->high);
    } else if (option->real != NULL) {
        *option->real = parse_real(option->name, value, (double)option->low, (double)option->high);
    } else {
        option->take(option->into, value);
    }
}

int next_option(int argc, char **argv, const char *letters, const option_t *options) {
    SCOPED struct option *table = table_for_getopt(options);
    for (;;) {
        const int code = getopt_long(argc, argv, letters, table, NULL);
        const option_t *option = option_for(code, options);
        if (option == NULL)
            return code;
        store_option(option, optarg);
    }
}

static bool starts_like_a_number(const char *text) {
    return isdigit((unsigned char)*text) || *text == '.';
}

const char *optional_number(int argc, char **argv) {
    if (optarg == NULL) {
        const bool follows = optind < argc && starts_like_a_number(argv[optind]);
        return follows ? argv[optind++] : NULL;
    }
    if (starts_like_a_number(optarg))
        return optarg;
    /* More letters came after it, as in -va. They are put back, for getopt to read next. */
    optind--;
    argv[optind] = keep(format("-%s", optarg));
    return NULL;
}
