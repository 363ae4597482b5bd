#include "driver/class/reading/submission.h"

submission_t submission_create(const char *name, const char *student) {
    submission_t submission = {.name = copy_text(name)};
    if (student != NULL)
        strings_add(&submission.students, student);
    return submission;
}

void submission_free(submission_t *submission) {
    for (size_t i = 0; i < submission->file_count; i++) {
        free(submission->files[i].copy);
        free(submission->files[i].origin);
    }
    free(submission->files);
    strings_free(&submission->students);
    strings_free(&submission->notes);
    strings_free(&submission->unused);
    strings_free(&submission->clutter);
    free(submission->name);
    free(submission->folder);
    free(submission->missing_tool);
    free(submission->trouble);
    free(submission->problem);
}

void submission_in_trouble(submission_t *submission, char *trouble) {
    if (submission->trouble == NULL)
        submission->trouble = trouble;
    else
        free(trouble);
}

/* Two uploads may want one name for a file and for a folder. */
static bool is_the_names_fault(int error) {
    return error == EEXIST || error == EISDIR || error == ENOTDIR || error == ENAMETOOLONG;
}

bool submission_copy(submission_t *submission, const char *from, const char *to,
                     const char *origin) {
    size_t length = 0;
    SCOPED char *text = peek_file(from, &length);
    if (text == NULL) {
        submission_in_trouble(submission, format("cannot read %s: %s", origin, strerror(errno)));
        return false;
    }
    SCOPED char *parent = folder_of(to);
    if (make_folders(parent) && try_write_file(to, text, length))
        return true;
    if (!is_the_names_fault(errno))
        submission_in_trouble(submission, format("cannot copy %s into the temporary folder: %s",
                                                 origin, strerror(errno)));
    return false;
}
