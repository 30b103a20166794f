#pragma once

#include "ionfold/core/report.hpp"
#include "ionfold/core/rows.hpp"

#include <optional>
#include <vector>

namespace ionfold {

/// Where a spectrum was measured, as its file gives it: usually pixel numbers, with 1, 1 top left.
struct Position {
    double x = 0;
    double y = 0;
    double z = 1;

    bool operator==(const Position&) const = default;
};

/// In micrometres.
struct PixelSize {
    double x = 0;
    double y = 0;
};

/// An imaging experiment. Its spectra stay where they are until they are read.
struct Dataset {
    AnyRows spectra;
    std::vector<double> mz{};          ///< For each channel; empty if not known.
    std::vector<Position> positions{}; ///< For each spectrum; empty if not known.
    std::optional<PixelSize> pixel_size{};
    std::vector<Warning> warnings{};
};

} // namespace ionfold
