/* The part of libc that a 32-bit allocator can call, since the machine may have no 32-bit libc. A
 * function that takes only ints, doubles and strings is the 64-bit libc's own, and libc32.c adapts
 * the others.
 *
 * Where the system's headers cannot describe 32-bit code, this file stands in for them too. The
 * driver writes a stdio.h, and so on, that defines SEGFIT_stdio and includes this. */
#include <stddef.h>

typedef int ssize_t;
typedef long off_t;
typedef int pid_t;

#if defined(SEGFIT_stdlib) || defined(SEGFIT_types)
typedef __INT8_TYPE__ int8_t;
typedef __INT16_TYPE__ int16_t;
typedef __INT32_TYPE__ int32_t;
typedef __INT64_TYPE__ int64_t;
typedef unsigned char u_int8_t, u_char;
typedef unsigned short u_int16_t, u_short;
typedef unsigned u_int32_t, u_int;
typedef unsigned long u_long;
typedef unsigned long long u_int64_t;
#ifndef __STRICT_ANSI__
typedef unsigned short ushort;
typedef unsigned uint;
typedef unsigned long ulong;
#endif
#endif

#ifdef SEGFIT_ctype
int isalnum(int), isalpha(int), isdigit(int), islower(int), isprint(int), isspace(int);
int isupper(int), tolower(int), toupper(int);
#endif

#ifdef SEGFIT_stdio
typedef struct segfit_file FILE;
extern FILE *stdin, *stdout, *stderr;
#define EOF (-1)
int printf(const char *, ...);
int fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...);
int snprintf(char *, size_t, const char *, ...);
int vprintf(const char *, __builtin_va_list);
int vfprintf(FILE *, const char *, __builtin_va_list);
int puts(const char *), fputs(const char *, FILE *);
int putchar(int), fputc(int, FILE *), putc(int, FILE *), getchar(void);
size_t fwrite(const void *, size_t, size_t, FILE *);
FILE *fopen(const char *, const char *);
int fflush(FILE *), fclose(FILE *), setvbuf(FILE *, char *, int, size_t), remove(const char *);
void setbuf(FILE *, char *), perror(const char *);
#endif

#if defined(SEGFIT_stdlib) || defined(SEGFIT_malloc)
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), free(void *);
void exit(int) __attribute__((noreturn)), abort(void) __attribute__((noreturn));
int abs(int), atoi(const char *), rand(void);
long labs(long), random(void);
void srand(unsigned), srandom(unsigned);
char *getenv(const char *);
#endif

#if defined(SEGFIT_string) || defined(SEGFIT_strings) || defined(SEGFIT_memory)
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t), bzero(void *, size_t);
int memcmp(const void *, const void *, size_t), ffs(int);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strchr(const char *, int), *strrchr(const char *, int);
char *strstr(const char *, const char *), *strdup(const char *), *strerror(int);
size_t strlen(const char *);
#endif

#ifdef SEGFIT_unistd
typedef __INTPTR_TYPE__ intptr_t;
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
int getpagesize(void), close(int);
long sysconf(int);
ssize_t write(int, const void *, size_t);
pid_t getpid(void), fork(void);
unsigned sleep(unsigned);
int usleep(unsigned), pause(void);
void _exit(int) __attribute__((noreturn));
#endif

#ifdef SEGFIT_fcntl
int open(const char *, int, ...);
#endif

#ifdef SEGFIT_signal
int raise(int);
#endif

#ifdef SEGFIT_assert
#undef assert
#define static_assert _Static_assert
void segfit_assert_failed(const char *, const char *, int) __attribute__((noreturn));
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
#define assert(condition)                                                                          \
    ((condition) ? (void)0 : segfit_assert_failed(#condition, __FILE__, __LINE__))
#endif
#endif

#ifdef SEGFIT_errno
extern int segfit_errno;
#define errno segfit_errno
#define ENOMEM 12
#define EINVAL 22
#endif

#ifdef SEGFIT_limits
#define CHAR_BIT 8
#define CHAR_MAX __SCHAR_MAX__
#define UCHAR_MAX 255
#define SHRT_MAX 32767
#define USHRT_MAX 65535
#define INT_MAX 2147483647
#define INT_MIN (-INT_MAX - 1)
#define UINT_MAX 4294967295U
#define LONG_MAX 2147483647L
#define LONG_MIN (-LONG_MAX - 1)
#define ULONG_MAX 4294967295UL
#define LLONG_MAX 9223372036854775807LL
#define ULLONG_MAX 18446744073709551615ULL
#endif

#ifdef SEGFIT_inttypes
#include <stdint.h>
#define PRId32 "d"
#define PRIu32 "u"
#define PRIx32 "x"
#define PRId64 "lld"
#define PRIu64 "llu"
#define PRIx64 "llx"
#define PRIuPTR "u"
#define PRIxPTR "x"
#endif

#ifdef SEGFIT_math
#define INFINITY __builtin_inff()
double log(double), log2(double), log10(double), exp(double), exp2(double), sqrt(double);
double ceil(double), floor(double), round(double), trunc(double), fabs(double);
double pow(double, double), fmin(double, double), fmax(double, double), fmod(double, double);
double frexp(double, int *), ldexp(double, int);
float logf(float), log2f(float), sqrtf(float), ceilf(float), floorf(float), powf(float, float);
#endif

#ifdef SEGFIT_param
#define MIN(a, b) (((a) < (b)) ? (a) : (b))
#define MAX(a, b) (((a) > (b)) ? (a) : (b))
#endif

#ifdef SEGFIT_time
typedef long time_t, clock_t;
#define CLOCKS_PER_SEC 1000000L
time_t time(time_t *);
clock_t clock(void);
#endif
