#pragma once

#include "ionfold/core/executor.hpp"

#include <cstddef>
#include <functional>
#include <string_view>

namespace ionfold {

/// How far one named piece of the work has come.
struct Progress {
    std::string_view task;
    std::size_t done = 0;
    std::size_t total = 0;
};

/// What the host application lends to a computation. Nothing here changes a result.
struct Context {
    Executor executor{};

    /// Called now and then, always on the thread that called the library.
    std::function<void(const Progress&)> progress{};

    /// Polled often, from any worker thread. Once it returns true the call throws `Cancelled`.
    std::function<bool()> cancelled{};

    /// Bytes that the library may allocate; 0 sets no limit. Rows that do not fit are read from
    /// their source whenever they are needed, and work that cannot fit is refused at the start.
    std::size_t memory_limit = 0;
};

} // namespace ionfold
