#pragma once

// What `hsne` leaves in its folder for a later `--from`, and takes from there.

#include "commands.hpp"
#include "json.hpp"

#include <ionfold/hsne/view.hpp>
#include <ionfold/io/staged_files.hpp>

#include <span>

namespace cli {

inline constexpr const char* hierarchy_file = "hierarchy.ionfold";

/// Writes the view and its labels, and returns what `run.json` must hold under "hsne".
Json save_view(const ionfold::io::StagedFiles& out, const HsneOptions& options,
               const ionfold::hsne::View& view, std::span<const ionfold::Index> labels);

/// Fills in what the options leave open from the run in `options.from`, and returns its scale.
std::size_t inherit_options(HsneOptions& options);

/// The view below the selection that the options make in that run's.
ionfold::hsne::View drill_from(const HsneOptions& options,
                               const ionfold::hsne::Hierarchy& hierarchy, std::size_t scale);

} // namespace cli
