#pragma once

#include "commands.hpp"

#include <ionfold/core/context.hpp>
#include <ionfold/core/rows.hpp>
#include <ionfold/embedder/result.hpp>

namespace cli {

/// Throws `ionfold::OptionError` for a bad option, without touching any data.
void validate_method(const EmbedOptions& options);

ionfold::Result run_method(const EmbedOptions& options, const ionfold::AnyRows& spectra,
                           const ionfold::Context& context);

} // namespace cli
