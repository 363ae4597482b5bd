/* Temporary files and folders, which are removed even if the program dies or is interrupted. */
#pragma once

#include <sys/types.h>

/* A new private folder. */
char *temporary_folder(void);

/* Has a file removed when this process ends, unless temporary_remove is called first. */
void temporary_adopt(const char *path);

/* Removes the file, or the folder with all that is in it, and frees the path. */
void temporary_remove(char *path);

/* Names a process group that may be writing to them, so that it is stopped first; 0 for none. */
void temporary_writer(pid_t group);
