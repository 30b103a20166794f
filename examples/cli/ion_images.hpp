#pragma once

#include <ionfold/core/job.hpp>
#include <ionfold/core/matrix.hpp>
#include <ionfold/core/rows.hpp>
#include <ionfold/preprocess/select.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cli {

inline std::vector<float> column_of(const ionfold::Matrix& matrix, std::size_t column) {
    std::vector<float> values(matrix.rows());
    ionfold::MatrixView(matrix.data() + column, matrix.rows(), 1, matrix.cols())
        .read(0, values.size(), values);
    return values;
}

/// A column for each of the channels, in one pass.
inline ionfold::Matrix read_channels(const ionfold::AnyRows& spectra,
                                     std::vector<std::size_t> channels, const ionfold::Job& job) {
    const ionfold::AnyRows chosen =
        ionfold::preprocess::select_channels(spectra, std::move(channels));
    ionfold::Matrix values(chosen.rows(), chosen.channels());
    job.parallel_for("ion images", values.rows(), 1024, [&](const ionfold::Chunk& chunk) {
        chosen.read(chunk.begin, chunk.size(),
                    values.values().subspan(chunk.begin * values.cols()));
    });
    return values;
}

/// The ends of an ion's colours: its least value, and its 99.9th percentile if that is higher.
inline std::pair<float, float> ion_range(std::vector<float> values) {
    const auto high = values.end() - 1 - (std::ssize(values) / 1000);
    std::nth_element(values.begin(), high, values.end());
    const float low = *std::min_element(values.begin(), values.end());
    return {low, *high > low ? *high : *std::max_element(high, values.end())};
}

} // namespace cli
