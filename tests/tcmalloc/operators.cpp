// All twenty operators new and delete. With -DREPLACE the program brings the four basic ones, and
// the other forms must reach those.
#undef NDEBUG
#include <cassert>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <new>

using std::nothrow;
using std::size_t;

static const std::align_val_t wide{512};
static volatile size_t too_much = SIZE_MAX / 4;
static int handler_calls;

#ifdef REPLACE
static int own_news, own_deletes;

// The offset makes a block from here useless to the library's delete.
void *operator new(size_t size, std::align_val_t) {
    for (;;) {
        if (char *block = static_cast<char *>(aligned_alloc(512, size + 512)))
            return own_news++, block + 512;
        if (std::get_new_handler() == nullptr)
            throw std::bad_alloc();
        std::get_new_handler()();
    }
}

void operator delete(void *block, std::align_val_t) noexcept {
    own_deletes++;
    free(static_cast<char *>(block) - 512);
}

void *operator new(size_t size) {
    return operator new(size, wide);
}
void operator delete(void *block) noexcept {
    operator delete(block, wide);
}
#endif

static void *aligned(void *block) {
    assert(block != nullptr && reinterpret_cast<std::uintptr_t>(block) % 512 == 0);
    return block;
}

static void use_every_form() {
    operator delete(operator new(0));
    operator delete(operator new(40), 40);
    operator delete(operator new(40, nothrow), nothrow);
    operator delete[](operator new[](0));
    operator delete[](operator new[](40), 40);
    operator delete[](operator new[](40, nothrow), nothrow);
    operator delete(aligned(operator new(0, wide)), wide);
    operator delete(aligned(operator new(40, wide)), 40, wide);
    operator delete(aligned(operator new(40, wide, nothrow)), wide, nothrow);
    operator delete[](aligned(operator new[](0, wide)), wide);
    operator delete[](aligned(operator new[](40, wide)), 40, wide);
    operator delete[](aligned(operator new[](40, wide, nothrow)), wide, nothrow);
}

static void give_up_at_the_third_call() {
    if (++handler_calls == 3)
        std::set_new_handler(nullptr);
}

static void throw_at_once() {
    handler_calls++;
    throw std::bad_alloc();
}

// Under each kind of handler, `attempt` fails by throwing or, if it may not, with a null pointer.
static void check_failure(bool throws, void *(*attempt)()) {
    const struct {
        std::new_handler handler;
        int calls;
    } cases[] = {{nullptr, 0}, {give_up_at_the_third_call, 3}, {throw_at_once, 1}};
    for (const auto &each : cases) {
        handler_calls = 0;
        std::set_new_handler(each.handler);
        try {
            assert(attempt() == nullptr && !throws);
        } catch (const std::bad_alloc &) {
            assert(throws);
        }
        assert(handler_calls == each.calls);
    }
}

int main() {
    Dl_info where;
    assert(dladdr(dlsym(RTLD_DEFAULT, "_ZdaPv"), &where) && strstr(where.dli_fname, "libsegfit"));
#ifdef REPLACE
    own_news = own_deletes = 0;
    // A call of dlsym would clear the error, and could wait for a thread that is loading a library.
    assert(dlerror() == nullptr && dlsym(RTLD_DEFAULT, "no such name") == nullptr);
    use_every_form();
    assert(own_news == 12 && own_deletes == 12 && dlerror() != nullptr);
#endif
    use_every_form();
    check_failure(true, [] { return operator new(too_much); });
    check_failure(true, [] { return operator new[](too_much); });
    check_failure(true, [] { return operator new(too_much, wide); });
    check_failure(true, [] { return operator new[](too_much, wide); });
    check_failure(false, [] { return operator new(too_much, nothrow); });
    check_failure(false, [] { return operator new[](too_much, nothrow); });
    check_failure(false, [] { return operator new(too_much, wide, nothrow); });
    check_failure(false, [] { return operator new[](too_much, wide, nothrow); });
    return 0;
}
