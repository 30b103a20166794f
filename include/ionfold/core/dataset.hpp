#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/report.hpp"
#include "ionfold/core/rows.hpp"

#include <cstddef>
#include <optional>
#include <span>
#include <string>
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

    bool operator==(const PixelSize&) const = default;
};

/// The rows that came from one input file.
struct Source {
    std::string name{};
    std::size_t first_row = 0;
    std::size_t rows = 0;
};

/// An imaging experiment. Its spectra stay where they are until they are read.
struct Dataset {
    AnyRows spectra;
    std::vector<double> mz{};          ///< For each channel; empty if not known.
    std::vector<Position> positions{}; ///< For each spectrum; empty if not known.
    std::optional<PixelSize> pixel_size{};
    std::vector<Warning> warnings{};

    /// In the order of their rows, each with positions of its own. None stands for a single one.
    std::vector<Source> sources{};
};

namespace detail {

inline std::vector<Source> sources_of(const Dataset& data) {
    return data.sources.empty() ? std::vector<Source>{{"", 0, data.spectra.rows()}} : data.sources;
}

inline std::span<const Position> positions_of(const Dataset& data, const Source& source) {
    return std::span(data.positions).subspan(source.first_row, source.rows);
}

/// For datasets that users put together.
inline void require_consistent(const Dataset& data) {
    if (!data.positions.empty()) {
        require_one_a_row("positions", data.positions.size(), data.spectra.rows());
    }
    if (!data.mz.empty() && data.mz.size() != data.spectra.channels()) {
        refuse_option("the number of m/z values", data.mz.size(),
                      concat("the number of channels, ", data.spectra.channels()));
    }
    std::size_t next = 0;
    for (const Source& source : sources_of(data)) {
        require_between("the first row of a source", source.first_row, next, next);
        next += source.rows;
    }
    require_one_a_row("rows in the sources", next, data.spectra.rows());
}

} // namespace detail

} // namespace ionfold
