#include "driver/load/course_rules.h"

#include <ctype.h>
#include <elf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "driver/load/c_text.h"
#include "support/memory.h"
#include "support/messages.h"

static void add_finding(finding_t **list, size_t *count, finding_t finding) {
    *list = resize(*list, *count + 1, sizeof finding);
    (*list)[(*count)++] = finding;
}

static void find_writable_symbols(rules_t *rules, const char *object, const Elf64_Shdr *sections,
                                  const Elf64_Shdr *table) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)object;
    const Elf64_Sym *symbols = (const Elf64_Sym *)(object + table->sh_offset);
    for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++) {
        const Elf64_Sym *symbol = &symbols[i];
        if (symbol->st_size == 0 || symbol->st_shndx >= header->e_shnum ||
            !(sections[symbol->st_shndx].sh_flags & SHF_WRITE))
            continue;
        const char *name = object + sections[table->sh_link].sh_offset + symbol->st_name;
        add_finding(&rules->globals, &rules->global_count,
                    (finding_t){format("%s", name), symbol->st_size});
        rules->global_bytes += symbol->st_size;
    }
}

/* Globals are read off the object file, where static locals show too. Without -fpic, const tables
 * of pointers are not in a writable section. */
static void find_globals(rules_t *rules, const recipe_t *recipe) {
    char *object = NULL;
    size_t length = 0;
    const process_t process = run_compiler(recipe, "-c -fno-pic -fno-common -w", &object, &length);
    fputs(process.output, stderr);
    free(process.output);
    if (object == NULL)
        die("%s does not compile", recipe->source);
    if (length < sizeof(Elf64_Ehdr) || memcmp(object, ELFMAG, SELFMAG) != 0 ||
        object[EI_CLASS] != ELFCLASS64)
        die("the compiler did not make a 64-bit ELF object: check CC and CFLAGS");
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)object;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(object + header->e_shoff);
    for (size_t i = 0; i < header->e_shnum; i++)
        if (sections[i].sh_type == SHT_SYMTAB)
            find_writable_symbols(rules, object, sections, &sections[i]);
    free(object);
}

/* Macros are read off the text, as the course does, so one in an unused #if branch counts. */
static void find_macros(rules_t *rules, const recipe_t *recipe) {
    char *code = source_read(recipe->source);
    uint64_t line = 1;
    const char *counted = code;
    for (const char *at = code; (at = source_find(at, "# define")) != NULL;) {
        for (; counted < at; counted++)
            line += *counted == '\n';
        const char *name = strstr(at, "define") + strlen("define");
        name += strspn(name, " \t\\\r\n");
        for (at = name; isalnum((unsigned char)*at) || *at == '_';)
            at++;
        const bool exempt = recipe->edition->family != FAMILY_PSU && strncmp(name, "dbg_", 4) == 0;
        if (*at == '(' && !exempt)
            add_finding(&rules->macros, &rules->macro_count,
                        (finding_t){format("%.*s", (int)(at - name), name), line});
    }
    free(code);
}

rules_t rules_check(const recipe_t *recipe) {
    rules_t rules = {.source = recipe->source, .in_force = has_rules(recipe->edition)};
    find_globals(&rules, recipe);
    find_macros(&rules, recipe);
    return rules;
}

bool rules_broken(const rules_t *rules) {
    return rules->in_force && (rules->global_bytes > MAX_GLOBAL_BYTES || rules->macro_count > 0);
}

double rules_deduction(const rules_t *rules) {
    const double excess = (double)rules->global_bytes - MAX_GLOBAL_BYTES;
    return rules->in_force ? fmin(fmax(excess / 8, 0), 20) : 0;
}
