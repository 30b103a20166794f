#pragma once

#include "ionfold/core/dataset.hpp"
#include "ionfold/core/image.hpp"
#include "ionfold/core/matrix.hpp"
#include "ionfold/core/pixel_grid.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/image/colors.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace ionfold {
namespace detail {

/// The raster cell of each row, with the sources one behind the other.
inline std::vector<Position> stacked_cells(const Dataset& data, std::size_t rows) {
    require_consistent(data);
    require_one_a_row("positions", data.positions.size(), rows);
    std::vector<Position> cells;
    std::size_t planes = 0;
    for (const Source& source : sources_of(data)) {
        const PixelGrid grid(positions_of(data, source));
        for (const Position& position : positions_of(data, source)) {
            const PixelGrid::Cell cell = grid.cell(position);
            cells.push_back({static_cast<double>(cell.column), static_cast<double>(cell.line),
                             static_cast<double>(planes + cell.plane)});
        }
        planes += grid.depth();
    }
    return cells;
}

} // namespace detail

namespace image {

struct TissueOptions {
    /// A smaller image is enlarged by a whole factor until its longer side has this many pixels.
    /// 0 draws one pixel a spectrum.
    std::size_t min_size = 512;

    void validate() const { detail::require_between("min_size", min_size, 0, 4096); }
};

/// Draws each row's colour at its position. Unmeasured pixels are transparent, of two rows on one
/// pixel the first is drawn, and z planes stand side by side in reading order.
inline Image tissue(std::span<const Rgba> colors, std::span<const Position> positions,
                    const TissueOptions& options = {}) {
    detail::require_one_a_row("positions", positions.size(), colors.size());
    options.validate();
    if (positions.empty()) {
        throw DataError("an image needs at least one position");
    }
    const PixelGrid grid(positions);
    const auto square = static_cast<std::size_t>(std::ceil(std::sqrt(
        static_cast<double>(grid.depth() * grid.height()) / static_cast<double>(grid.width()))));
    const std::size_t across = std::min(square, grid.depth());
    const std::size_t gap = 1 + (std::min(grid.width(), grid.height()) / 32);
    const std::size_t width = (across * (grid.width() + gap)) - gap;
    const std::size_t height =
        (detail::divide_up(grid.depth(), across) * (grid.height() + gap)) - gap;
    const std::size_t zoom =
        std::max<std::size_t>(detail::divide_up(options.min_size, std::max(width, height)), 1);
    Image image(width * zoom, height * zoom);
    for (std::size_t row = colors.size(); row-- > 0;) {
        const PixelGrid::Cell cell = grid.cell(positions[row]);
        const std::size_t x = (cell.plane % across * (grid.width() + gap)) + cell.column;
        const std::size_t y = (cell.plane / across * (grid.height() + gap)) + cell.line;
        for (std::size_t line = 0; line < zoom; ++line) {
            std::fill_n(&image(x * zoom, (y * zoom) + line), zoom, colors[row]);
        }
    }
    return image;
}

/// All the sources of a dataset in one picture, side by side like z planes.
inline Image tissue(std::span<const Rgba> colors, const Dataset& data,
                    const TissueOptions& options = {}) {
    return tissue(colors, detail::stacked_cells(data, colors.size()), options);
}

/// Values on the raster of their pixels, in C order; NaN where nothing was measured.
struct Volume {
    std::vector<std::size_t> shape{}; ///< Columns of the values, z, y and x.
    std::vector<float> values{};
};

/// `values` has a row for each spectrum. The planes of each source follow those of the last.
inline Volume volume(const Matrix& values, const Dataset& data) {
    const std::vector<Position> cells = detail::stacked_cells(data, values.rows());
    const PixelGrid grid(cells);
    const std::size_t size = grid.depth() * grid.height() * grid.width();
    Volume result{
        {values.cols(), grid.depth(), grid.height(), grid.width()},
        std::vector<float>(values.cols() * size, std::numeric_limits<float>::quiet_NaN())};
    for (std::size_t row = values.rows(); row-- > 0;) {
        const std::size_t place = grid.index(cells[row]);
        for (std::size_t column = 0; column < values.cols(); ++column) {
            result.values[(column * size) + place] = values(row, column);
        }
    }
    return result;
}

} // namespace image
} // namespace ionfold
