#include "driver/class/reading/canvas.h"

#include "driver/class/reading/archive.h"
#include "driver/class/reading/names.h"
#include "support/statistics.h"

/* Groups are numbered from 1, and a site's users are not. */
enum { DIGITS_OF_A_GROUP = 2 };

/* ---- One name ---- */

static bool is_id(const char *field) {
    return is_number(field) && *field != '0';
}

static bool is_typed_entry(const char *field) {
    return is_among(field, "text.html link.html");
}

/* Whether what follows a user's id can start at this field. */
static bool can_follow_user(const strings_t *fields, size_t at) {
    if (at + 1 == fields->count)
        return is_typed_entry(fields->items[at]);
    return at + 1 < fields->count && is_id(fields->items[at]);
}

/* An upload's file id serves as its attempt. */
static void take_rest(upload_t *upload, const strings_t *fields, size_t at) {
    const bool is_typed = at + 1 == fields->count;
    upload->kind = is_typed ? UPLOAD_OTHER : UPLOAD_WORK;
    replace_text(&upload->attempt, copy_text(is_typed ? "" : fields->items[at]));
    replace_text(&upload->file, join_fields(fields, at + 1, fields->count));
}

static bool read_anonymous(const char *path, const strings_t *fields, uploads_t *uploads) {
    const bool late = strcmp(fields->items[0], "LATE") == 0;
    const size_t code = late ? 2 : 1;
    if (!can_follow_user(fields, code + 1) || strcmp(fields->items[code - 1], "anon") != 0)
        return false;
    upload_t *upload = uploads_add(uploads, path);
    replace_text(&upload->name, copy_text(fields->items[code]));
    replace_text(&upload->student, copy_text(fields->items[code]));
    upload->late = answer_of(late);
    take_rest(upload, fields, code + 1);
    return true;
}

bool read_canvas_name(const char *path, uploads_t *uploads) {
    SCOPED_LIST strings_t fields = split_at(base_name(path), '_');
    if (read_anonymous(path, &fields, uploads))
        return true;
    for (size_t user = 1; user < fields.count; user++) {
        if (!is_id(fields.items[user]) || !can_follow_user(&fields, user + 1))
            continue;
        const bool late = user > 1 && is_among(fields.items[user - 1], "LATE late");
        upload_t *upload = uploads_add(uploads, path);
        replace_text(&upload->name, join_fields(&fields, 0, late ? user - 1 : user));
        replace_text(&upload->student, copy_text(fields.items[user]));
        upload->late = answer_of(late);
        take_rest(upload, &fields, user + 1);
        return true;
    }
    return false;
}

/* ---- team_1_801_9001_mm.c: is that user 801 of team_1, or user 1 with a file 9001_mm.c? ---- */

static bool has_two_readings(const upload_t *upload) {
    SCOPED_LIST strings_t fields = split_at(upload->file, '_');
    return upload->late == ANSWER_NO && is_id(upload->student) &&
           strcmp(upload->name, upload->student) != 0 && can_follow_user(&fields, 0);
}

static void read_as_group(upload_t *upload) {
    SCOPED_LIST strings_t fields = split_at(upload->file, '_');
    add_text(&upload->name, "_%s", upload->student);
    replace_text(&upload->student, copy_text(upload->attempt));
    take_rest(upload, &fields, 0);
}

/* Files are numbered as they reach the site, so those of one assignment have close ids. 0 if no
 * name shows one beyond doubt. */
static double typical_file_id(const uploads_t *uploads) {
    SCOPED double *ids = allocate(uploads->count, sizeof *ids);
    size_t count = 0;
    for (size_t i = 0; i < uploads->count; i++)
        if (uploads->items[i].kind == UPLOAD_WORK && !has_two_readings(&uploads->items[i]))
            ids[count++] = strtod(uploads->items[i].attempt, NULL);
    return count > 0 ? median(ids, count) : 0;
}

static bool is_close(const char *id, double typical) {
    const double value = strtod(id, NULL);
    return value > typical / 2 && value < typical * 2;
}

/* What the other uploads prove. No two files have one id. */
static answer_t is_proven_group(const upload_t *upload, const uploads_t *all, double typical) {
    for (const upload_t *other = all->items; other < all->items + all->count; other++) {
        if (other == upload || !same_owner(other, upload))
            continue;
        if (strcmp(other->attempt, upload->attempt) == 0)
            return ANSWER_YES;
        if (!has_two_readings(other))
            return ANSWER_NO;
    }
    const bool file_fits = is_close(upload->attempt, typical);
    const bool group_fits = is_close(upload->file, typical);
    return file_fits != group_fits ? answer_of(group_fits) : ANSWER_UNKNOWN;
}

/* What they suggest: groups share a name and have small numbers, and users do neither. */
static answer_t is_likely_group(const upload_t *upload, const uploads_t *all) {
    bool shares_name = false;
    for (const upload_t *other = all->items; other < all->items + all->count; other++)
        shares_name |= strcmp(other->name, upload->name) == 0 && !same_owner(other, upload);
    const bool is_small = strlen(upload->student) <= DIGITS_OF_A_GROUP;
    return shares_name == is_small ? answer_of(is_small) : ANSWER_UNKNOWN;
}

/* Returns the first upload that stays in doubt, or NULL. */
static const upload_t *find_groups(uploads_t *uploads, bool expects_groups) {
    const double typical = typical_file_id(uploads);
    SCOPED answer_t *is_group = allocate(uploads->count, sizeof *is_group);
    const upload_t *doubtful = NULL;
    for (size_t i = 0; i < uploads->count; i++) {
        const upload_t *upload = &uploads->items[i];
        is_group[i] =
            has_two_readings(upload) ? is_proven_group(upload, uploads, typical) : ANSWER_NO;
        if (is_group[i] == ANSWER_UNKNOWN)
            is_group[i] = expects_groups ? ANSWER_YES : is_likely_group(upload, uploads);
        if (is_group[i] == ANSWER_UNKNOWN && doubtful == NULL)
            doubtful = upload;
    }
    for (size_t i = 0; i < uploads->count; i++)
        if (is_group[i] == ANSWER_YES)
            read_as_group(&uploads->items[i]);
    return doubtful;
}

/* ---- cs213_1_7_ann.c: is that Canvas at all? ---- */

/* Students call their files alike. In names that only look like Canvas's, that part is their own.
 */
static bool has_usual_file_names(const uploads_t *uploads) {
    const upload_t *end = uploads->items + uploads->count;
    for (const upload_t *upload = uploads->items; upload < end; upload++) {
        SCOPED char *file = plain_name(upload->file);
        if (strcmp(file, "mm.c") == 0 || upload->kind != UPLOAD_WORK || upload->late == ANSWER_YES)
            return true;
        for (const upload_t *other = upload + 1; other < end; other++)
            if (strcmp(other->file, upload->file) == 0 && !same_owner(other, upload))
                return true;
    }
    return false;
}

static bool could_be_all_of_a_students(const upload_t *upload) {
    return has_ending(upload->file, ".c") || is_archive(upload->file);
}

static char *doubt_about_pair(const upload_t *a, const upload_t *b, bool is_usual) {
    if (strcmp(a->name, b->name) != 0)
        return NULL;
    if (*a->attempt != '\0' && strcmp(a->attempt, b->attempt) == 0)
        return format("%s and %s would have one file id", a->origin, b->origin);
    if (!is_usual && could_be_all_of_a_students(a) && could_be_all_of_a_students(b))
        return format("%s and %s would both be by somebody called %s", a->origin, b->origin,
                      a->name);
    return NULL;
}

static char *doubt_about_canvas(const uploads_t *uploads) {
    const bool is_usual = has_usual_file_names(uploads);
    char *doubt = NULL;
    for (size_t i = 0; i < uploads->count; i++)
        for (size_t j = i + 1; j < uploads->count && doubt == NULL; j++)
            doubt = doubt_about_pair(&uploads->items[i], &uploads->items[j], is_usual);
    return doubt;
}

char *review_canvas(uploads_t *uploads) {
    const upload_t *doubtful = find_groups(uploads, false);
    if (doubtful == NULL)
        return doubt_about_canvas(uploads);
    return format("%s may be by user %s, or by user %s for a group %s_%s, which would be "
                  "canvas-teams",
                  doubtful->origin, doubtful->student, doubtful->attempt, doubtful->name,
                  doubtful->student);
}

char *review_canvas_teams(uploads_t *uploads) {
    find_groups(uploads, true);
    return NULL;
}
