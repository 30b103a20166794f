#pragma once

#include "json.hpp"

#include <ionfold/core/context.hpp>
#include <ionfold/core/dataset.hpp>

#include <span>

namespace cli {

/// What the report knows of the spectra: the mean of each group of rows, each channel's deviation,
/// and the images of as many ions as `bytes` leaves room for. Rows in no group are left out.
Json summarize_spectra(const ionfold::Dataset& data, std::span<const ionfold::Index> group_of,
                       std::size_t bytes, const ionfold::Context& context);

} // namespace cli
