// A failed new throws, although the static runtime holds only what this program names: CAUGHT.
#include <cstdint>
#include <cstring>
#include <new>

static volatile std::size_t too_much = SIZE_MAX / 4;

int main() {
    if (operator new(too_much, std::nothrow) != nullptr)
        return 1;
    try {
        operator delete(operator new(too_much));
    } catch (const CAUGHT &error) {
        return std::strcmp(error.what(), "std::bad_alloc") != 0;
    }
    return 1;
}
