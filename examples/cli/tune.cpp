#include "commands.hpp"
#include "embed.hpp"
#include "input.hpp"
#include "methods.hpp"
#include "resume.hpp"
#include "trial_log.hpp"

#include <ionfold/core/job.hpp>
#include <ionfold/core/version.hpp>

#include <algorithm>
#include <span>

namespace cli {
namespace {

using namespace ionfold;

std::string as_flags(const tune::Setting& setting) {
    std::string flags;
    for (const auto& [name, value] : setting) {
        flags += " --" + name + ' ' + option_text(value);
    }
    std::replace(flags.begin(), flags.end(), '_', '-');
    return flags;
}

std::string report_of(std::size_t number, const tune::Trial& trial) {
    return "trial " + std::to_string(number) + ": " +
           (trial.loss ? "loss " + option_text(*trial.loss) : "failed (" + trial.error + ")") +
           " with" + as_flags(trial.setting);
}

} // namespace

void tune_command(const TuneOptions& options, Console& console) {
    validate_embed(options.embed);
    validate_search(options);
    console.offer_scratch(options.embed.out);
    const Preprocessed input = fit_input(options.embed.input, console.context());
    const Dataset& data = input.data();
    console.warn(data.warnings);

    Json search{{"space", options.space},
                {"objective", options.objective},
                {"search", options.search},
                {"trial_epochs", options.trial_epochs}};
    Json identity = describe_map(options.embed);
    identity.erase("epochs"); // Only the final map has them.
    identity.update(search);
    identity.update(Json{{"version", version}, {"data", fingerprint(data, console.context())}});
    TrialLog log(identity, options.objective);
    if (!options.restart) {
        log.load(to_path(options.embed.out));
    }
    const std::size_t resumed = log.trials().size();
    if (resumed != 0) {
        console.say("going on after trial " + std::to_string(resumed - 1));
    }
    const double opened = console.seconds();

    const auto on_trial = [&](const tune::Trial& trial) {
        log.add(trial);
        io::StagedFiles out(to_path(options.embed.out));
        log.write(out);
        out.commit();
        console.say(report_of(log.trials().size() - 1, trial));
    };
    try {
        Search found = run_search(options, input, log.trials(), on_trial, console.context());
        console.say("chose " + report_of(found.best, log.trials()[found.best]));
        search.update(Json{{"trials", log.trials().size()},
                           {"resumed", resumed},
                           {"min_gain", options.min_gain},
                           {"best_trial", found.best},
                           {"best_loss", log.trials()[found.best].loss.value_or(0)}});
        io::StagedFiles out(to_path(options.embed.out));
        log.write(out);
        found.map.extras.command = "tune";
        write_run(out, found.options, input, std::move(found.map),
                  {{"tune", search}, {"seconds", {{"open", opened}}}}, console);
    } catch (const Cancelled&) {
        if (log.trials().empty()) {
            throw;
        }
        throw Paused("interrupted; the finished trials are kept, and the same command without "
                     "--restart goes on");
    }
}

} // namespace cli
