#include "driver/compile/object.h"

#include <elf.h>

static bool is_for_this_processor(const Elf64_Ehdr *header) {
#if defined(__x86_64__)
    return header->e_machine == EM_X86_64;
#elif defined(__aarch64__)
    return header->e_machine == EM_AARCH64;
#else
    return header->e_machine != EM_NONE;
#endif
}

static symbol_t describe(const char *bytes, const Elf64_Shdr *table, const Elf64_Sym *entry) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)bytes;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(bytes + header->e_shoff);
    symbol_t symbol = {
        .name = bytes + sections[table->sh_link].sh_offset + entry->st_name,
        .defined = entry->st_shndx != SHN_UNDEF,
        .exported = ELF64_ST_BIND(entry->st_info) != STB_LOCAL,
        .optional = ELF64_ST_BIND(entry->st_info) == STB_WEAK,
        .writable = entry->st_shndx == SHN_COMMON,
        .address = entry->st_value,
        .size = entry->st_size,
    };
    if (!symbol.defined || entry->st_shndx >= header->e_shnum)
        return symbol;
    /* A const table of pointers is writable only until the loader has filled it in. */
    const Elf64_Shdr *home = &sections[entry->st_shndx];
    const char *home_name = bytes + sections[header->e_shstrndx].sh_offset + home->sh_name;
    symbol.writable = (home->sh_flags & SHF_WRITE) && strstr(home_name, ".rel.ro") == NULL;
    if (home->sh_type != SHT_NOBITS)
        symbol.contents = bytes + home->sh_offset + (entry->st_value - home->sh_addr);
    return symbol;
}

bool object_parse(object_t *object, char *bytes, size_t length, const char *source) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)bytes;
    if (bytes == NULL || length < sizeof *header || memcmp(bytes, ELFMAG, SELFMAG) != 0 ||
        bytes[EI_CLASS] != ELFCLASS64 || !is_for_this_processor(header)) {
        free(bytes);
        return false;
    }
    *object = (object_t){.source = format("%s", source), .bytes = bytes, .length = length};
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(bytes + header->e_shoff);
    for (const Elf64_Shdr *table = sections; table < sections + header->e_shnum; table++) {
        if (table->sh_type != SHT_SYMTAB)
            continue;
        const Elf64_Sym *entries = (const Elf64_Sym *)(bytes + table->sh_offset);
        const size_t count = table->sh_size / sizeof *entries;
        object->symbols = allocate(count, sizeof(symbol_t));
        for (size_t i = 1; i < count; i++) /* the first entry is blank */
            object->symbols[object->symbol_count++] = describe(bytes, table, &entries[i]);
    }
    return true;
}

bool object_read(object_t *object, const char *path, const char *source) {
    size_t length = 0;
    char *bytes = peek_file(path, &length);
    if (!object_parse(object, bytes, length, source))
        return false;
    object->path = copy_text(path);
    return true;
}

void object_free(object_t *object) {
    free(object->path);
    free(object->source);
    free(object->bytes);
    free(object->symbols);
    *object = (object_t){0};
}

uintptr_t *object_calls(const object_t *object, const char *function, size_t *count) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)object->bytes;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(object->bytes + header->e_shoff);
    uintptr_t *returns = NULL;
    *count = 0;
    for (const Elf64_Shdr *table = sections; table < sections + header->e_shnum; table++) {
        if (table->sh_type != SHT_RELA || sections[table->sh_link].sh_type != SHT_SYMTAB)
            continue;
        const Elf64_Rela *entries = (const Elf64_Rela *)(object->bytes + table->sh_offset);
        for (size_t i = 0; i < table->sh_size / sizeof *entries; i++) {
            const size_t symbol = ELF64_R_SYM(entries[i].r_info);
            if (symbol == 0 || strcmp(object->symbols[symbol - 1].name, function) != 0)
                continue;
            /* On x86-64 and aarch64 alike, the 4 bytes that the linker patches end the call. */
            APPEND(returns, *count, entries[i].r_offset + 4);
        }
    }
    return returns;
}

const symbol_t *object_export(const object_t *object, const char *name) {
    for (size_t i = 0; i < object->symbol_count; i++) {
        const symbol_t *symbol = &object->symbols[i];
        if (symbol->defined && symbol->exported && strcmp(symbol->name, name) == 0)
            return symbol;
    }
    return NULL;
}

/* gcc puts a number after a static local's name, and clang puts its function before it. */
char *variable_name(const symbol_t *symbol) {
    const char *dot = strchr(symbol->name, '.');
    const char *start = dot != NULL && !isdigit((unsigned char)dot[1]) ? dot + 1 : symbol->name;
    return format("%.*s", (int)strcspn(start, "."), start);
}
