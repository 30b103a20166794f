#pragma once

#include "commands.hpp"

#include <ionfold/core/context.hpp>
#include <ionfold/core/dataset.hpp>

namespace cli {

/// Opens the inputs, and puts the preprocessing over them.
ionfold::Dataset load_input(const InputOptions& options, const ionfold::Context& context);

} // namespace cli
