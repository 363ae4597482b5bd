/* Everything that decides how a user's allocator is built. */
#pragma once

#include "driver/lab/edition.h"
#include "driver/lab/makefile.h"
#include "support/process.h"

typedef enum {
    BUILD_PLAIN,     /* as the course builds it */
    BUILD_SANITIZED, /* with DEBUG, ASan and UBSan, for mdriver-dbg */
    BUILD_WATCHED,   /* it reports every access, and is optimized as the course's is */
    BUILD_LITERAL,   /* watched and not optimized, so that each access has its own line */
    BUILD_COUNTED,   /* watched, and optimized the same way for everyone, so that counts compare */
    BUILD_COVERED,   /* not optimized, and it reports only which code runs */
    BUILD_EDITED,    /* not optimized, from `edited`, which asks the driver about each site */
} build_kind_t;

/* It is copied freely, and owns nothing. */
typedef struct {
    const char *source;
    const char *edited; /* compiled in its place, or NULL */

    const char *handout;      /* the folder of the course's files, or NULL */
    bool handout_is_teachers; /* so any allocator there is not this source's author's work */
    const edition_t *edition;
    makefile_t makefile;
    const char *doubt; /* why the score may not be the course's, or NULL */

    /* Only for a submission, which may include nothing of its classmates'. */
    const char *home;         /* the folder of our copy of it */
    const char *class_folder; /* that of the whole download, or NULL */

    const strings_t *flags; /* after the course's and CFLAGS; may be NULL */
    int bits;               /* in a pointer: 32 or 64 */
    bool bits_chosen;       /* by the user, so no others are to be tried */
    bool with_checker;      /* look for a checker, in editions whose drivers call none */
    bool with_debug;        /* define DEBUG in a watched build, as the build that failed did */
    build_kind_t kind;

    double seconds; /* that one run of the compiler may take; 0 for no limit */
    caps_t caps;
} recipe_t;

/* Whether it is linked with editions/watch.c. */
static inline bool is_watched(build_kind_t kind) {
    return kind != BUILD_PLAIN && kind != BUILD_SANITIZED;
}
