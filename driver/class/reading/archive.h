/* Opens a .zip or a tar file with the system's own tools. */
#pragma once

#include "support/common.h"

typedef struct {
    uint64_t files, bytes;
    double seconds;
} archive_limits_t;

typedef enum {
    ARCHIVE_OPENED,
    ARCHIVE_REFUSED, /* it is damaged, or breaks a limit */
    ARCHIVE_NO_TOOL,
    ARCHIVE_NO_ACCESS, /* we cannot read it, or have no room for it */
} archive_status_t;

typedef struct {
    archive_status_t status;
    char *problem; /* unless it was opened */
    char *folder;  /* that holds its files, if it was */
    char *scratch; /* the temporary folder around that one, or NULL */
} archive_t;

bool is_archive(const char *name);

/* `name` says what kind it is. */
archive_t archive_open(const char *path, const char *name, archive_limits_t limits);
void archive_close(archive_t *archive);
