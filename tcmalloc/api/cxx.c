/* C++'s operators new and delete, under the names that the compiler gives them. They are in C so
 * that the library needs no C++ runtime; the rare paths look for the program's own.
 *
 * A program may replace some operators and leave the rest. So, as the standard requires, only the
 * four basic ones do any work. The others call those through the loader, which finds the program's
 * if there are any. */
#include <dlfcn.h>
#include <stdlib.h>

#include "tcmalloc/api/fast_path.h"

/* The names spell size_t as m, for unsigned long, or j, for unsigned int. */
#if SIZE_MAX > UINT32_MAX
#define SIZE "m"
#else
#define SIZE "j"
#endif
#define ALIGNED "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"

#pragma GCC visibility push(default)
void *new_object(size_t size) __asm__("_Znw" SIZE);
void *new_array(size_t size) __asm__("_Zna" SIZE);
void *new_object_aligned(size_t size, size_t alignment) __asm__("_Znw" SIZE ALIGNED);
void *new_array_aligned(size_t size, size_t alignment) __asm__("_Zna" SIZE ALIGNED);
void *try_new_object(size_t size, const void *tag) __asm__("_Znw" SIZE NOTHROW);
void *try_new_array(size_t size, const void *tag) __asm__("_Zna" SIZE NOTHROW);
void *try_new_object_aligned(size_t size, size_t alignment,
                             const void *tag) __asm__("_Znw" SIZE ALIGNED NOTHROW);
void *try_new_array_aligned(size_t size, size_t alignment,
                            const void *tag) __asm__("_Zna" SIZE ALIGNED NOTHROW);

void delete_object(void *block) __asm__("_ZdlPv");
void delete_array(void *block) __asm__("_ZdaPv");
void delete_object_sized(void *block, size_t size) __asm__("_ZdlPv" SIZE);
void delete_array_sized(void *block, size_t size) __asm__("_ZdaPv" SIZE);
void delete_object_nothrow(void *block, const void *tag) __asm__("_ZdlPv" NOTHROW);
void delete_array_nothrow(void *block, const void *tag) __asm__("_ZdaPv" NOTHROW);
void delete_object_aligned(void *block, size_t alignment) __asm__("_ZdlPv" ALIGNED);
void delete_array_aligned(void *block, size_t alignment) __asm__("_ZdaPv" ALIGNED);
void delete_object_sized_aligned(void *block, size_t size,
                                 size_t alignment) __asm__("_ZdlPv" SIZE ALIGNED);
void delete_array_sized_aligned(void *block, size_t size,
                                size_t alignment) __asm__("_ZdaPv" SIZE ALIGNED);
void delete_object_aligned_nothrow(void *block, size_t alignment,
                                   const void *tag) __asm__("_ZdlPv" ALIGNED NOTHROW);
void delete_array_aligned_nothrow(void *block, size_t alignment,
                                  const void *tag) __asm__("_ZdaPv" ALIGNED NOTHROW);

/* ---- The program's C++ runtime ---- */

typedef void new_handler_t(void);

#define GET_NEW_HANDLER "_ZSt15get_new_handlerv"
#define THROW_BAD_ALLOC "_ZSt17__throw_bad_allocv"

/* Weak references also reach a runtime that is linked into the program itself. Such a runtime has
 * only the parts that the program uses, but any that can catch has those after the first two. */
new_handler_t *get_new_handler(void) __asm__(GET_NEW_HANDLER) __attribute__((weak));
void throw_bad_alloc(void) __asm__(THROW_BAD_ALLOC) __attribute__((weak));
void *__cxa_allocate_exception(size_t size) __attribute__((weak));
void __cxa_throw(void *object, const void *type, void (*destroy)(void *)) __attribute__((weak));
extern const char exception_type[] __asm__("_ZTISt9exception") __attribute__((weak));
extern const void *const subclass_vtable[] __asm__("_ZTVN10__cxxabiv120__si_class_type_infoE")
    __attribute__((weak));
#pragma GCC visibility pop

/* A runtime that came with a plug-in is visible only through its own handle. */
static void *runtime_function(const char *name) {
    static const char *const runtimes[] = {"libstdc++.so.6", "libc++.so.1"};
    void *function = dlsym(RTLD_NEXT, name);
    for (size_t i = 0; function == NULL && i < sizeof runtimes / sizeof *runtimes; i++) {
        void *runtime = dlopen(runtimes[i], RTLD_LAZY | RTLD_NOLOAD);
        if (runtime != NULL) {
            function = dlsym(runtime, name);
            dlclose(runtime);
        }
    }
    return function;
}

static new_handler_t *current_new_handler(void) {
    new_handler_t *(*get)(void) = get_new_handler;
    if (get == NULL && __cxa_throw == NULL)
        get = (new_handler_t * (*)(void)) runtime_function(GET_NEW_HANDLER);
    return get == NULL ? NULL : get();
}

static void destroy_nothing(void *object) {
    (void)object;
}

static const char *describe_bad_alloc(void) {
    return "std::bad_alloc";
}

/* For a runtime without std::bad_alloc: the class as the C++ ABI lays it out. An object points past
 * the first two words of its vtable, and a catch compares types by name. */
static void throw_own_bad_alloc(void) {
    static const void *const type[] = {&subclass_vtable[2], "St9bad_alloc", exception_type};
    static const void *const vtable[] = {NULL, type, destroy_nothing, destroy_nothing,
                                         describe_bad_alloc};
    const void **object = __cxa_allocate_exception(sizeof *object);
    *object = &vtable[2];
    __cxa_throw(object, type, destroy_nothing);
}

static _Noreturn void give_up(void) {
    void (*thrower)(void) = throw_bad_alloc;
    if (thrower == NULL && __cxa_throw != NULL && __cxa_allocate_exception != NULL &&
        exception_type != NULL && subclass_vtable != NULL)
        thrower = throw_own_bad_alloc;
    if (thrower == NULL)
        thrower = (void (*)(void))runtime_function(THROW_BAD_ALLOC);
    if (thrower != NULL)
        thrower();
    tc_abort("operator new is out of memory, and cannot throw std::bad_alloc", NULL);
}

/* ---- The four basic operators ---- */

static TC_SLOW void *allocate_or_throw(size_t size, size_t alignment) {
    for (;;) {
        void *block = allocate_aligned(alignment, size, FIT_ROOMY);
        if (block != NULL)
            return block;
        new_handler_t *handler = current_new_handler();
        if (handler == NULL)
            give_up();
        handler();
    }
}

static void *own_new(size_t size) {
    void *object;
    return try_allocate(size, FIT_ROOMY, &object) ? object : allocate_or_throw(size, 1);
}

void *new_object(size_t size) TC_ALIAS(own_new);
void *new_object_aligned(size_t size, size_t alignment) TC_ALIAS(allocate_or_throw);

void delete_object(void *block) {
    deallocate(block);
}

void delete_object_aligned(void *block, size_t alignment) {
    (void)alignment;
    deallocate(block);
}

/* ---- Arrays ---- */

static void *own_new_array(size_t size) {
    return new_object(size);
}

static void *own_new_array_aligned(size_t size, size_t alignment) {
    return new_object_aligned(size, alignment);
}

void *new_array(size_t size) TC_ALIAS(own_new_array);
void *new_array_aligned(size_t size, size_t alignment) TC_ALIAS(own_new_array_aligned);

void delete_array(void *block) {
    delete_object(block);
}

void delete_array_aligned(void *block, size_t alignment) {
    delete_object_aligned(block, alignment);
}

/* ---- new (std::nothrow) ----
 *
 * This has to catch what a new handler or a replaced operator throws, which C cannot. So unless the
 * block is simply to be had, the runtime's version does the work, and calls our throwing one. */

typedef struct {
    const char *name;
    bool is_ours;   /* the throwing operators that it stands for are not replaced */
    void *catching; /* the runtime's version, if they are */
} nothrow_t;

static nothrow_t for_object = {.name = "_Znw" SIZE NOTHROW},
                 for_array = {.name = "_Zna" SIZE NOTHROW},
                 for_object_aligned = {.name = "_Znw" SIZE ALIGNED NOTHROW},
                 for_array_aligned = {.name = "_Zna" SIZE ALIGNED NOTHROW};

/* The compiler takes an alias and its target for the same function, but the loader may not. */
static bool prepare(nothrow_t *form, const void *volatile exported, const void *own,
                    bool basis_is_ours) {
    form->is_ours = basis_is_ours && exported == own;
    if (!form->is_ours && (form->catching = dlsym(RTLD_NEXT, form->name)) == NULL)
        dlerror(); /* the program must not find our error there */
    return form->is_ours;
}

/* Later, dlsym would wait for any thread that is loading a library, and would clear dlerror. */
__attribute__((constructor)) static void prepare_nothrow_forms(void) {
    prepare(&for_array, new_array, own_new_array, prepare(&for_object, new_object, own_new, true));
    prepare(&for_array_aligned, new_array_aligned, own_new_array_aligned,
            prepare(&for_object_aligned, new_object_aligned, allocate_or_throw, true));
}

/* Our own operators leave the runtime nothing to do unless there is a new handler to call. */
static void *catching_version(const nothrow_t *form) {
    if (!form->is_ours)
        return form->catching;
    return current_new_handler() == NULL ? NULL : runtime_function(form->name);
}

static void *try_new(const nothrow_t *form, void *(*throwing)(size_t), size_t size,
                     const void *tag) {
    void *block = form->is_ours ? allocate(size, FIT_ROOMY) : NULL;
    if (block != NULL)
        return block;
    void *(*catching)(size_t, const void *) = catching_version(form);
    if (catching != NULL)
        return catching(size, tag);
    return form->is_ours ? NULL : throwing(size);
}

static void *try_new_aligned(const nothrow_t *form, void *(*throwing)(size_t, size_t), size_t size,
                             size_t alignment, const void *tag) {
    void *block = form->is_ours ? allocate_aligned(alignment, size, FIT_ROOMY) : NULL;
    if (block != NULL)
        return block;
    void *(*catching)(size_t, size_t, const void *) = catching_version(form);
    if (catching != NULL)
        return catching(size, alignment, tag);
    return form->is_ours ? NULL : throwing(size, alignment);
}

void *try_new_object(size_t size, const void *tag) {
    return try_new(&for_object, new_object, size, tag);
}

void *try_new_array(size_t size, const void *tag) {
    return try_new(&for_array, new_array, size, tag);
}

void *try_new_object_aligned(size_t size, size_t alignment, const void *tag) {
    return try_new_aligned(&for_object_aligned, new_object_aligned, size, alignment, tag);
}

void *try_new_array_aligned(size_t size, size_t alignment, const void *tag) {
    return try_new_aligned(&for_array_aligned, new_array_aligned, size, alignment, tag);
}

/* ---- The forms of delete that are told more than they need ---- */

void delete_object_sized(void *block, size_t size) {
    (void)size;
    delete_object(block);
}

void delete_object_nothrow(void *block, const void *tag) {
    (void)tag;
    delete_object(block);
}

void delete_object_sized_aligned(void *block, size_t size, size_t alignment) {
    (void)size;
    delete_object_aligned(block, alignment);
}

void delete_object_aligned_nothrow(void *block, size_t alignment, const void *tag) {
    (void)tag;
    delete_object_aligned(block, alignment);
}

void delete_array_sized(void *block, size_t size) {
    (void)size;
    delete_array(block);
}

void delete_array_nothrow(void *block, const void *tag) {
    (void)tag;
    delete_array(block);
}

void delete_array_sized_aligned(void *block, size_t size, size_t alignment) {
    (void)size;
    delete_array_aligned(block, alignment);
}

void delete_array_aligned_nothrow(void *block, size_t alignment, const void *tag) {
    (void)tag;
    delete_array_aligned(block, alignment);
}
