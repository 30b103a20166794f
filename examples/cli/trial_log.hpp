#pragma once

#include "json.hpp"
#include "methods.hpp"

#include <ionfold/io/staged_files.hpp>

#include <filesystem>

namespace cli {

/// The trials of a search, as `trials.csv` and `convergence.svg` for people and as `tune.json` for
/// going on later.
class TrialLog {
public:
    /// `identity` is all that the losses depend on.
    TrialLog(Json identity, std::string objective)
        : identity_(std::move(identity)), objective_(std::move(objective)) {}

    [[nodiscard]] const Trials& trials() const { return trials_; }
    void add(const ionfold::tune::Trial& trial) { trials_.push_back(trial); }

    /// Takes up the trials in a folder, if it has any. Those of another search are refused.
    void load(const std::filesystem::path& folder);

    void write(const ionfold::io::StagedFiles& out) const;

private:
    [[nodiscard]] std::string state() const;
    [[nodiscard]] std::string table() const;
    [[nodiscard]] std::string chart() const;

    Json identity_;
    std::string objective_;
    Trials trials_;
};

} // namespace cli
