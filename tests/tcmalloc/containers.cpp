// new and delete in their plain, array, aligned and failing forms, across threads.
#include <cstdint>
#include <iostream>
#include <map>
#include <memory>
#include <string>
#include <thread>

struct alignas(256) Wide {
    char bytes[256];
};

int main() {
    std::map<std::string, std::unique_ptr<int[]>> table;
    std::thread([&] {
        thread_local std::string scratch(1000, 'x');
        for (int i = 1; i < 20000; i++)
            table[std::to_string(i * 7919) + scratch.substr(0, i % 50)].reset(
                new int[i % 99 + 1]{i});
    }).join();
    long sum = 0;
    for (auto &entry : table)
        sum = (sum * 31 + entry.second[0]) % 1000003;
    std::cout << sum << ' '
              << reinterpret_cast<std::uintptr_t>(std::make_unique<Wide>().get()) % 256;
    try {
        volatile std::size_t size = SIZE_MAX / 4;
        std::cout << ::operator new(size);
    } catch (const std::bad_alloc &) {
        std::cout << " bad_alloc\n";
    }
}
