// The libFuzzer target of each reader; see run.sh.

#include "fuzz/readers.hpp"

#include <cstdint>
#include <cstdlib>

// NOLINTBEGIN(*-identifier-naming, *-mt-unsafe, *-reinterpret-cast): libFuzzer's interface
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const char* const reader = std::getenv("READER");
    static const char* const scratch = std::getenv("SCRATCH");
    if (reader == nullptr || scratch == nullptr) {
        throw std::logic_error("READER and SCRATCH must be set");
    }
    fuzz::read_as(reader, {reinterpret_cast<const char*>(data), size}, scratch);
    return 0;
}
// NOLINTEND(*-identifier-naming, *-mt-unsafe, *-reinterpret-cast)
