/* Opens a .zip or a tar file with the system's own tools. */
#pragma once

#include "support/common.h"

typedef struct {
    uint64_t files, bytes;
    double seconds;
} archive_limits_t;

bool is_archive(const char *name);

/* Unpacks it into a new folder. `name` says what kind it is. Returns NULL, or why that was not
 * done. */
char *unpack(const char *path, const char *name, const char *folder, archive_limits_t limits);
