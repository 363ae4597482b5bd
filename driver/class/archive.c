#include "driver/class/archive.h"

#include "support/process.h"

bool is_archive(const char *name) {
    return has_any_ending(name, ".zip .tar .tgz .tar.gz .tar.bz2 .tar.xz");
}

static process_t run_tool(const char *words, const char *path, const char *folder,
                          archive_limits_t limits) {
    SCOPED_LIST strings_t command = split_words("env -u TAR_OPTIONS -u UNZIP -u ZIPINFO LC_ALL=C");
    strings_add_words(&command, words);
    strings_add(&command, path);
    return process_run(&command, &(process_options_t){.folder = folder,
                                                      .seconds = limits.seconds,
                                                      .most_output = 1024 * limits.files,
                                                      .caps.file_size = limits.bytes});
}

/* A member's line starts with its mode, has its size after some other fields, and ends with its
 * name. */
static char *objection_to(char *listing, int fields_before_size, archive_limits_t limits) {
    uint64_t files = 0;
    double bytes = 0;
    for (char *line; (line = strsep(&listing, "\n")) != NULL;) {
        if (strspn(line, "-dlhpcb?rwxsStTa") < 7)
            continue;
        if (*line == 'l' &&
            strstr(line, " -> ") != NULL) /* no link out of the folder is followed */
            *strstr(line, " -> ") = '\0';
        if (strstr(line, " /") != NULL || strstr(line, " ../") != NULL ||
            strstr(line, "/../") != NULL)
            return format("a name in it reaches outside its folder");
        for (int field = 0; field < fields_before_size; field++) {
            line += strcspn(line, " ");
            line += strspn(line, " ");
        }
        files++;
        bytes += strtod(line, NULL);
    }
    return files <= limits.files && bytes <= (double)limits.bytes
               ? NULL
               : format("it holds more than %s files or %s", with_commas(limits.files).text,
                        as_bytes(limits.bytes).text);
}

char *unpack(const char *path, const char *name, const char *folder, archive_limits_t limits) {
    const bool is_zip = has_ending(name, ".zip");
    const char *tool = is_zip ? "unzip" : "tar";
    SCOPED char *absolute = realpath(path, NULL);
    make_folders(folder);
    const process_t listing =
        run_tool(is_zip ? "unzip -Z" : "tar --numeric-owner -tvf", absolute, folder, limits);
    SCOPED char *members = listing.output;
    if (listing.status == 127)
        return format("%s is not installed", tool);
    char *objection = objection_to(members, is_zip ? 3 : 2, limits);
    if (objection != NULL)
        return objection;
    const process_t unpacking =
        listing.status > is_zip || listing.status < 0
            ? listing
            : run_tool(is_zip ? "unzip -qo -P ''" : "tar -o -xf", absolute, folder, limits);
    free(run_tool("chmod -R u+rwX", folder, folder, limits).output);
    /* unzip's status is 1 after a mere warning. */
    return unpacking.status >= 0 && unpacking.status <= is_zip ? NULL
                                                               : format("%s cannot read it", tool);
}
