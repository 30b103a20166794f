#pragma once

#include "commands.hpp"
#include "json.hpp"

#include <ionfold/core/dataset.hpp>
#include <ionfold/core/matrix.hpp>
#include <ionfold/io/staged_files.hpp>

#include <span>

namespace cli {

/// As int32, with -1 for none.
void write_labels(const std::filesystem::path& path, std::span<const ionfold::Index> labels);

/// A chart of the first two coordinates, with a series for each cluster.
void write_cluster_chart(const std::filesystem::path& path, const ionfold::Matrix& positions,
                         std::span<const ionfold::Index> labels, const std::string& title);

/// Writes the memberships, labels and ions of some clusters, and their pictures. Returns the size
/// and the best ion of each.
Json write_clusters(const ionfold::io::StagedFiles& out, const HsneOptions& options,
                    const ionfold::Dataset& data, const ionfold::Matrix& membership,
                    std::span<const ionfold::Index> labels, const ionfold::Context& context);

} // namespace cli
