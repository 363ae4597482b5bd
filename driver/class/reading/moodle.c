#include "driver/class/reading/moodle.h"

static const char MARK[] = "_assignsubmission_";
static const char FILE_PLUGIN[] = "file";

bool read_moodle_name(const char *path, uploads_t *uploads) {
    const char *mark = strstr(base_name(path), MARK);
    if (mark == NULL)
        return false;
    SCOPED char *owner = copy_between(base_name(path), mark);
    const char *underscore = strrchr(owner, '_');
    if (underscore != NULL && !is_number(underscore + 1))
        return false;
    upload_t *upload = uploads_add(uploads, path);
    replace_text(&upload->name,
                 underscore != NULL ? copy_between(owner, underscore) : copy_text(owner));
    replace_text(&upload->student, copy_text(underscore != NULL ? underscore + 1 : ""));
    const char *plugin = mark + strlen(MARK);
    if (has_start(plugin, FILE_PLUGIN)) {
        const char *file = plugin + strlen(FILE_PLUGIN);
        replace_text(&upload->file, copy_text(*file == '_' ? file + 1 : file));
    } else {
        upload->kind = UPLOAD_OTHER;
    }
    return true;
}

static bool calls_itself_a_team(const upload_t *upload) {
    SCOPED char *name = copy_text(upload->name);
    for (char *at = name; *at != '\0'; at++)
        *at = isalpha((unsigned char)*at) ? (char)tolower((unsigned char)*at) : ' ';
    SCOPED_LIST strings_t words = split_words(name);
    for (size_t i = 0; i < words.count; i++)
        if (is_among(words.items[i], "team group gruppe groupe grupo gruppo equipo"))
            return true;
    return *upload->student == '\0';
}

char *review_moodle(uploads_t *uploads) {
    const upload_t *team = NULL;
    const upload_t *person = NULL;
    for (size_t i = 0; i < uploads->count; i++) {
        if (calls_itself_a_team(&uploads->items[i]))
            team = &uploads->items[i];
        else
            person = &uploads->items[i];
    }
    if (team == NULL)
        return NULL;
    if (person == NULL)
        return review_moodle_teams(uploads);
    return format("%s seems to be a team's, and %s does not. If teams handed in, the numbers are "
                  "groups' ids, and the layout is moodle-teams",
                  team->origin, person->origin);
}

char *review_moodle_teams(uploads_t *uploads) {
    for (upload_t *upload = uploads->items; upload < uploads->items + uploads->count; upload++) {
        replace_text(&upload->group, upload->student);
        upload->student = copy_text("");
    }
    return NULL;
}
