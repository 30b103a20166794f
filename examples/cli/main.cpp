// The arguments of the `ionfold` program, and its exit codes.

#include "arguments.hpp"
#include "commands.hpp"

#include <ionfold/core/error.hpp>
#include <ionfold/core/version.hpp>

#include <CLI/CLI.hpp>

#include <functional>
#include <iostream>
#include <map>
#include <new>

namespace cli {
namespace {

enum Exit : std::uint8_t { success = 0, bad_data = 1, bad_usage = 2, stopped = 130 };

void add_run_options(CLI::App& app, RunOptions& options) {
    app.option_defaults()->group("Running");
    add_number(app, "--threads", options.threads,
               "0 is one a processor; the result is the same for any");
    app.add_option_function<std::string>(
           "--memory-limit",
           [&](const std::string& text) { options.memory_limit = parse_bytes(text); },
           "Such as 4G; spectra that do not fit are read again when needed")
        ->type_name("SIZE");
    app.add_flag("-q,--quiet", options.quiet, "Print errors only");
}

void add_input(CLI::App& app, InputOptions& options, bool several) {
    app.add_option("input", options.files, "imzML, NumPy, Analyze 7.5, CSV or TSV")
        ->required()
        ->expected(1, several ? -1 : 1)
        ->type_name("FILE");
}

void add_reading_options(CLI::App& app, InputOptions& options) {
    app.option_defaults()->group("Reading");
    app.add_option("--bin-width", options.bin_width,
                   "Such as 10ppm or 0.1Da; else found from the data")
        ->type_name("WIDTH");
    add_number(app, "--min-bin-share", options.min_bin_share,
               "On a long axis, drop bins with peaks in a lower share of the spectra");
    add_choice(app, "--decimal-mark", options.decimal_mark, {"auto", "point", "comma"},
               "In tables");
}

void add_preprocessing_options(CLI::App& app, InputOptions& options) {
    app.option_defaults()->group("Preprocessing, in this order");
    add_repeated(app, "--mz-range", options.mz_range, "LOW:HIGH", "Keep these channels only");
    add_repeated(app, "--mask", options.mask, "FILE",
                 "PNG or NumPy, one for each input; 0 is left out");
    app.add_flag("--tissue-only", options.tissue_only, "Find the background and leave it out");
    add_number(app, "--smooth", options.smooth, "Gaussian of this many channels");
    add_number(app, "--baseline", options.baseline, "Remove what is wider than this many channels");
    add_number(app, "--realign", options.realign, "Shift spectra by up to this many channels");
    add_choice(app, "--normalize", options.normalize, {"none", "tic", "vector", "median", "noise"},
               "Divide each spectrum by");
    add_repeated(app, "--exclude", options.exclude, "LOW:HIGH", "Leave out of that divisor");
    add_number(app, "--peaks", options.peaks, "Keep up to this many peaks of the mean spectrum");
    add_number(app, "--peak-snr", options.peak_snr, "Their least signal to noise");
    add_choice(app, "--scale", options.scale, {"none", "log", "auto", "poisson"}, "Scaling");
}

void add_embed_options(CLI::App& app, EmbedOptions& options) {
    add_input(app, options.input, true);
    app.add_option("-o,--out", options.out, "Folder for the results")->required()->type_name("DIR");
    add_choice(app, "--method", options.method, {"umap", "pca"}, "Method");
    add_number(app, "--dims", options.dims, "Coordinates a pixel");
    add_number(app, "--seed", options.seed, "The same seed gives the same map");

    app.add_flag("--csv", options.csv, "Also write embedding.csv, with positions");
    add_reading_options(app, options.input);
    add_preprocessing_options(app, options.input);

    app.option_defaults()->group("UMAP");
    add_choice(app, "--metric", options.metric,
               {"cosine", "correlation", "euclidean", "manhattan", "chebyshev", "minkowski",
                "histomatch", "mahalanobis", "poincare"},
               "Distance between spectra");
    add_number(app, "--minkowski-p", options.minkowski_p, "The power of that metric");
    add_number(app, "--neighbors", options.neighbors,
               "Counts the pixel itself; more favours the overall shape");
    add_number(app, "--min-dist", options.min_dist, "More packs similar pixels less tightly");
    add_number(app, "--spread", options.spread, "The scale of the map");
    add_choice(app, "--init", options.init, {"pca", "spectral", "random"}, "First positions");
    add_number(app, "--epochs", options.epochs.emplace(), "500 up to 10,000 pixels, else 200")
        ->default_str("");
    add_number(app, "--learning-rate", options.learning_rate, "The size of the first steps");
    add_number(app, "--repulsion-strength", options.repulsion_strength,
               "The weight of random pairs");
    add_number(app, "--negative-rate", options.negative_rate, "Random pairs a step");
    add_number(app, "--local-connectivity", options.local_connectivity,
               "Neighbours held with full weight");
    add_number(app, "--union-mix", options.union_mix, "1 is the fuzzy union, 0 the intersection");
    add_number(app, "--target-recall", options.target_recall,
               "The share of true neighbours to aim for");
    app.add_flag("--save-graph", options.save_graph, "Also write neighbors.npy");

    app.option_defaults()->group("Pictures");
    app.add_flag("--remove-outliers", options.remove_outliers,
                 "Colour the map without its outlying islands");
    add_number(app, "--color-clip", options.colors.clip,
               "Share clipped at each end of an axis; 0 is min-max");
    add_number(app, "--image-size", options.tissue.min_size,
               "Smaller images are enlarged to this; 0 never");
}

void add_circles_options(CLI::App& app, PhantomOptions& options, std::string& noise) {
    app.add_option("-o,--out", options.out, "An .imzML or .npy file, or a folder")
        ->required()
        ->type_name("PATH");
    add_number(app, "--size", options.circles.size, "Pixels a side");
    add_number(app, "--channels", options.circles.channels, "Channels a spectrum");
    add_number(app, "--peaks", options.circles.peaks, "Peaks in each pure spectrum");
    add_choice(app, "--noise", noise, {"gaussian", "poisson", "none"}, "Noise");
    add_number(app, "--sigma", options.circles.sigma, "Of Gaussian noise");
    add_number(app, "--nonlinear-mixing", options.circles.nonlinear_mixing,
               "Share of overlap pixels whose spectra multiply");
    add_number(app, "--seed", options.circles.seed, "The same seed gives the same data");
}

/// Declares the commands, and runs the one that the arguments name.
class Program {
public:
    Program() {
        app_.set_version_flag("--version", std::string(ionfold::version));
        app_.require_subcommand(0, 1);
        app_.get_formatter()->column_width(34);
        app_.failure_message([](const CLI::App*, const CLI::Error& error) {
            return "ionfold: " + std::string(error.what()) + "\nRun with --help for the options.\n";
        });
        add_embed();
        add_info();
        add_convert();
        add_phantom();
    }

    int run(int argc, char** argv) {
        try {
            app_.parse(argc, argv);
        } catch (const CLI::ParseError& error) {
            return app_.exit(error) == 0 ? success : bad_usage;
        }
        if (!command_) {
            std::cerr << app_.help();
            return bad_usage;
        }
        Console console(run_);
        command_(console);
        return success;
    }

private:
    void finish(CLI::App& app, const std::function<void(Console&)>& command) {
        add_run_options(app, run_);
        app.callback([this, command] { command_ = command; });
    }

    void add_embed() {
        CLI::App& app =
            *app_.add_subcommand("embed", "Map each spectrum to a colour, and draw the tissue");
        add_embed_options(app, embed_);
        finish(app, [this, &app](Console& console) {
            if (app.count("--epochs") == 0) {
                embed_.epochs.reset();
            }
            embed(embed_, console);
        });
    }

    void add_info() {
        CLI::App& app = *app_.add_subcommand("info", "Say what a file holds");
        add_input(app, info_.input, false);
        app.add_flag("--json", info_.json, "Print JSON");
        add_reading_options(app, info_.input);
        finish(app, [this](Console& console) { info(info_, console); });
        app.parse_complete_callback([this] { run_.quiet = true; });
    }

    void add_convert() {
        CLI::App& app = *app_.add_subcommand("convert", "Write the spectra as NumPy or imzML");
        add_input(app, convert_.input, false);
        app.add_option("-o,--out", convert_.out, "X.npy (with X.xy.npy and X.mz.npy) or X.imzML")
            ->required()
            ->type_name("FILE");
        add_reading_options(app, convert_.input);
        add_preprocessing_options(app, convert_.input);
        finish(app, [this](Console& console) { convert(convert_, console); });
    }

    void add_phantom() {
        CLI::App& app = *app_.add_subcommand("phantom", "Write simulated data with its true labels")
                             ->require_subcommand(1)
                             ->add_subcommand("circles", "Four overlapping circles (Jansen 2021)");
        add_circles_options(app, phantom_, noise_);
        finish(app, [this](Console& console) {
            using ionfold::synthetic::Noise;
            const std::map<std::string, Noise> kinds{
                {"gaussian", Noise::gaussian}, {"poisson", Noise::poisson}, {"none", Noise::none}};
            phantom_.circles.noise = kinds.at(noise_);
            phantom(phantom_, console);
        });
    }

    CLI::App app_{"Maps of mass spectrometry imaging data.", "ionfold"};
    std::function<void(Console&)> command_;
    RunOptions run_;
    EmbedOptions embed_;
    InfoOptions info_;
    ConvertOptions convert_;
    PhantomOptions phantom_;
    std::string noise_ = "gaussian";
};

int fail(Exit code, const char* message) {
    std::cerr << "ionfold: " << message << '\n';
    return code;
}

} // namespace
} // namespace cli

int main(int argc, char** argv) {
    try {
        return cli::Program().run(argc, argv);
    } catch (const ionfold::OptionError& error) {
        return cli::fail(cli::bad_usage, error.what());
    } catch (const ionfold::Cancelled&) {
        return cli::fail(cli::stopped, "interrupted; nothing was written");
    } catch (const std::bad_alloc&) {
        return cli::fail(cli::bad_data,
                         "out of memory; --memory-limit leaves the spectra in their file");
    } catch (const std::exception& error) {
        return cli::fail(cli::bad_data, error.what());
    }
}
