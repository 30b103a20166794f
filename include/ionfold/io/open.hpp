#pragma once

#include "ionfold/core/context.hpp"
#include "ionfold/core/dataset.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/pixel_grid.hpp"
#include "ionfold/io/imzml_dataset.hpp"
#include "ionfold/io/input_file.hpp"
#include "ionfold/io/npy_dataset.hpp"

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

namespace ionfold {
namespace detail {

/// Refuses positions that no image could hold, and warns of pixels with several spectra.
inline void check_positions(Dataset& data, const std::filesystem::path& path) {
    try {
        const PixelGrid grid(data.positions);
        std::vector<bool> taken(grid.width() * grid.height() * grid.depth());
        std::size_t hidden = 0;
        for (const Position& position : data.positions) {
            hidden += taken[grid.index(position)] ? 1U : 0U;
            taken[grid.index(position)] = true;
        }
        if (hidden != 0) {
            data.warnings.push_back(
                {"shared_pixels", concat(counted(hidden, "spectrum lies", "spectra lie"),
                                         " on the same pixel as an earlier one; all are kept, and "
                                         "the first is drawn")});
        }
    } catch (const DataError& error) {
        refuse_file(path, error.what());
    }
}

inline Dataset open_by_extension(const std::filesystem::path& path, const Job& job) {
    const std::string extension = extension_of(path);
    if (extension == ".imzml" || extension == ".ibd") {
        return open_imzml(path, job);
    }
    if (extension == ".npy" || extension == ".npz") {
        return open_npy(path, job.context().memory_limit);
    }
    InputFile(path).refuse("is of no known kind; the name must end in .imzML or .npy");
}

} // namespace detail

namespace io {

/// Opens imzML or NumPy, by the file's extension. The spectra stay in the file until they are read.
inline Dataset open(const std::filesystem::path& path, const Context& context = {}) {
    Dataset data = detail::open_by_extension(path, Job(context));
    detail::check_positions(data, path);
    return data;
}

} // namespace io
} // namespace ionfold
