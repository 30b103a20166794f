#include "commands.hpp"
#include "json.hpp"
#include "methods.hpp"

#include <ionfold/core/version.hpp>
#include <ionfold/image/scatter.hpp>
#include <ionfold/io.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <vector>

namespace cli {
namespace {

using namespace ionfold;

/// As it was typed: 0.1, not 0.10000000149.
double tidy(float value) { return std::round(static_cast<double>(value) * 1e7) / 1e7; }

Json describe(const EmbedOptions& options, const Context& context) {
    return {{"method", options.method},
            {"metric", options.metric},
            {"minkowski_p", tidy(options.minkowski_p)},
            {"dims", options.dims},
            {"neighbors", options.neighbors},
            {"min_dist", tidy(options.min_dist)},
            {"spread", tidy(options.spread)},
            {"local_connectivity", tidy(options.local_connectivity)},
            {"union_mix", tidy(options.union_mix)},
            {"target_recall", options.target_recall},
            {"init", options.init},
            {"epochs", options.epochs ? Json(*options.epochs) : Json()},
            {"learning_rate", tidy(options.learning_rate)},
            {"repulsion_strength", tidy(options.repulsion_strength)},
            {"negative_rate", options.negative_rate},
            {"seed", options.seed},
            {"save_graph", options.save_graph},
            {"color_clip", options.colors.clip},
            {"image_size", options.tissue.min_size},
            {"threads", context.executor.workers()},
            {"memory_limit", context.memory_limit}};
}

void write_outputs(const io::StagedFiles& out, const EmbedOptions& options, const Dataset& data,
                   const Result& result) {
    io::write_npy(out / "embedding.npy", result.embedding);
    std::vector<std::uint8_t> status(result.status.size());
    std::transform(result.status.begin(), result.status.end(), status.begin(),
                   [](RowStatus value) { return static_cast<std::uint8_t>(value); });
    io::write_npy(out / "status.npy", status);
    if (options.save_graph) {
        io::write_neighbors(out / "neighbors.npy", result.graph);
    }
    const std::vector<Rgba> colors =
        image::colorize(result.embedding, result.status, options.colors);
    io::write_png(out / "scatter.png", image::scatter(result.embedding, colors));
    if (!data.positions.empty()) {
        io::write_positions(out / "coords.npy", data.positions);
        io::write_png(out / "image.png", image::tissue(colors, data.positions, options.tissue));
    }
}

void warn_about_outputs(const io::StagedFiles& out, const EmbedOptions& options,
                        const Dataset& data, std::vector<Warning>& warnings) {
    if (data.positions.empty()) {
        warnings.push_back(
            {"no_positions", "the input has no pixel positions, so there is no image.png"});
    }
    if (options.dims > 3) {
        warnings.push_back({"extra_dims", "the pictures show the first 3 coordinates only"});
    }
    for (const std::string name : {"image.png", "coords.npy", "neighbors.npy"}) {
        if (exists(std::filesystem::path(options.out) / name) && !exists(out / name)) {
            warnings.push_back(
                {"stale_output", name + " in the output folder is from an earlier run"});
        }
    }
}

} // namespace

void embed(const EmbedOptions& options, Console& console) {
    validate_method(options);
    options.colors.validate();
    options.tissue.validate();
    const Dataset data = io::open(options.input, console.context());
    io::StagedFiles out(options.out); // Before the work, so that a bad folder is refused at once.
    Json seconds{{"open", console.seconds()}};

    const Result result = run_method(options, data.spectra, console.context());
    for (const StageTime& time : result.report.times) {
        seconds[time.stage] = time.seconds;
    }

    const double before_writing = console.seconds();
    write_outputs(out, options, data, result);
    std::vector<Warning> warnings = data.warnings;
    warnings.insert(warnings.end(), result.report.warnings.begin(), result.report.warnings.end());
    warn_about_outputs(out, options, data, warnings);
    seconds["write"] = console.seconds() - before_writing;
    seconds["total"] = console.seconds();

    Json run{{"version", version},
             {"input", options.input},
             {"spectra", data.spectra.rows()},
             {"channels", data.spectra.channels()},
             {"options", describe(options, console.context())}};
    if (result.report.recall) {
        run["search"] = result.report.search;
        run["recall"] = *result.report.recall;
    }
    if (result.report.epochs) {
        run["options"]["epochs"] = *result.report.epochs;
    }
    add_warnings(run, warnings);
    run["seconds"] = seconds;
    io::write_text(out / "run.json", to_text(run));
    out.commit();

    console.warn(warnings);
    const auto picture =
        std::filesystem::path(options.out) / (data.positions.empty() ? "scatter.png" : "image.png");
    console.say("embedded " + std::to_string(data.spectra.rows()) + " spectra in " +
                Json(std::round(console.seconds() * 100) / 100).dump() + " s; see " +
                picture.string());
}

} // namespace cli
