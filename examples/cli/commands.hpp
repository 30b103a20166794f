#pragma once

#include "console.hpp"

#include <ionfold/image/colors.hpp>
#include <ionfold/image/tissue.hpp>
#include <ionfold/synthetic/circles.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace cli {

inline constexpr std::size_t max_dims = 8;

/// In these structs the names are those of the command line, with underscores.
struct InputOptions {
    std::vector<std::string> files{};
    std::string bin_width{};
    double min_bin_share = 0;
    std::string decimal_mark = "auto";
    std::vector<std::string> mz_range{};
    std::vector<std::string> mask{};
    bool tissue_only = false;
    double smooth = 0;
    std::size_t baseline = 0;
    std::size_t realign = 0;
    std::string normalize = "none";
    std::vector<std::string> exclude{};
    std::size_t peaks = 0;
    double peak_snr = 6;
    std::string scale = "none";
};

struct InfoOptions {
    InputOptions input;
    bool json = false;
};

struct ConvertOptions {
    InputOptions input;
    std::string out;
};

struct PhantomOptions {
    std::string out;
    ionfold::synthetic::CirclesOptions circles;
};

struct EmbedOptions {
    InputOptions input{.min_bin_share = 0.001};
    std::string out;
    std::string method = "umap";
    std::string metric = "cosine";
    float minkowski_p = 3;
    std::size_t dims = 3;
    std::size_t neighbors = 15;
    float min_dist = 0.1F;
    float spread = 1;
    float local_connectivity = 1;
    float union_mix = 1;
    double target_recall = 0.99;
    std::string init = "pca";
    std::optional<std::size_t> epochs;
    float learning_rate = 1;
    float repulsion_strength = 1;
    std::size_t negative_rate = 5;
    std::uint64_t seed = 0;
    bool save_graph = false;
    bool csv = false;
    bool remove_outliers = false;
    ionfold::image::ColorOptions colors;
    ionfold::image::TissueOptions tissue;
};

void info(const InfoOptions& options, Console& console);
void convert(const ConvertOptions& options, Console& console);
void phantom(const PhantomOptions& options, Console& console);
void embed(const EmbedOptions& options, Console& console);

} // namespace cli
