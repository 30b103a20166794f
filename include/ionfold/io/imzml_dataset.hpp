#pragma once

#include "ionfold/core/dataset.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/io/imzml_reader.hpp"
#include "ionfold/io/input_file.hpp"

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <span>
#include <utility>
#include <vector>

namespace ionfold::detail {

/// The spectra of a file in which all that are not empty have the same m/z values.
class ContinuousRows {
public:
    ContinuousRows(io::ImzmlReader reader, std::size_t channels)
        : reader_(std::move(reader)), channels_(channels) {}

    [[nodiscard]] std::size_t rows() const { return reader_.size(); }
    [[nodiscard]] std::size_t channels() const { return channels_; }

    void read(std::size_t first, std::size_t count, std::span<float> out) const {
        for (std::size_t i = 0; i < count; ++i) {
            const std::span<float> row = out.subspan(i * channels_, channels_);
            if (reader_.length(first + i) == 0) {
                std::fill(row.begin(), row.end(), 0.0F);
            } else {
                reader_.read_intensities(first + i, row);
            }
        }
    }

private:
    io::ImzmlReader reader_;
    std::size_t channels_;
};

inline Dataset open_imzml(const std::filesystem::path& path, const Job& job) {
    const io::ImzmlReader reader(path, job.context());
    std::size_t first = 0;
    while (first + 1 < reader.size() && reader.length(first) == 0) {
        ++first;
    }
    Dataset data{.spectra = ContinuousRows(reader, reader.length(first)),
                 .mz = reader.mz(first),
                 .pixel_size = reader.pixel_size(),
                 .warnings = reader.warnings()};
    for (std::size_t spectrum = 0; spectrum < reader.size(); ++spectrum) {
        if (reader.length(spectrum) != 0 && !reader.share_mz(first, spectrum) &&
            reader.mz(spectrum) != data.mz) {
            refuse_file(path, "spectrum ", spectrum,
                        " has m/z values of its own; only continuous mode can be read");
        }
        data.positions.push_back(reader.position(spectrum));
    }
    return data;
}

} // namespace ionfold::detail
