#pragma once

// The arguments of each command.

#include "commands.hpp"

#include <CLI/CLI.hpp>

#include <string>

namespace cli {

void add_run_options(CLI::App& app, RunOptions& options);
void add_input(CLI::App& app, InputOptions& options, bool several);
void add_reading_options(CLI::App& app, InputOptions& options);
void add_preprocessing_options(CLI::App& app, InputOptions& options);
void add_embed_options(CLI::App& app, EmbedOptions& options);
void add_tune_options(CLI::App& app, TuneOptions& options);
void add_score_options(CLI::App& app, ScoreOptions& options);
void add_circles_options(CLI::App& app, PhantomOptions& options, std::string& noise);

} // namespace cli
