#include "support/data.hpp"
#include "support/imzml_maker.hpp"

#include <numbers>
#include <numeric>

namespace test {
namespace {

double row_total(Row row) { return std::accumulate(row.begin(), row.end(), 0.0); }

/// 200 spectra of 60 ions, 1 to 60 high, whose masses scatter by `ppm`.
ImzmlMaker jittered_peaks(double ppm) {
    std::mt19937 random(1);
    std::normal_distribution<double> error(0, ppm * 1e-6);
    ImzmlMaker maker;
    for (int pixel = 0; pixel < 200; ++pixel) {
        std::vector<double> mz(60);
        std::vector<double> heights(60);
        std::iota(heights.begin(), heights.end(), 1.0);
        std::ranges::transform(heights, mz.begin(), [&](double ion) {
            return (200 + (13.37 * ion)) * (1 + error(random));
        });
        maker.add({pixel, 1, 1}, mz, heights);
    }
    return maker;
}

/// A peak at m/z 501 on a baseline, sampled every 0.01 from `start`.
void add_profile(ImzmlMaker& maker, double start) {
    std::vector<double> mz;
    std::vector<double> heights;
    for (int i = 0; i < 200; ++i) {
        mz.push_back(start + (0.01 * i));
        heights.push_back(1 + (100 * std::exp(-std::pow((mz.back() - 501) / 0.1, 2))));
    }
    maker.add({static_cast<int>(maker.count), 1, 1}, mz, heights);
}

} // namespace

TEST_SUITE_BEGIN("binning");

TEST_CASE("each ion gets one bin, whatever the instrument's accuracy") {
    const Folder folder;
    for (const double ppm : {0.5, 5.0, 60.0}) {
        CAPTURE(ppm);
        const fs::path path = jittered_peaks(ppm).write(folder);
        const Dataset data = io::open(path, {}, on_threads(3));
        REQUIRE(codes(data) == std::vector<std::string>{"binned"});
        REQUIRE(data.mz.size() == 60);
        const Matrix rows = read_all(data.spectra);
        for (std::size_t ion = 0; ion < 60; ion += 7) {
            CHECK(data.mz[ion] == near(200 + (13.37 * static_cast<double>(ion + 1)), 0.3e-6 * ppm));
            CHECK(rows(ion * 3, ion) == static_cast<float>(ion + 1));
        }
        CHECK(io::open(path, {}, on_threads(1)).mz == data.mz);
    }
}

TEST_CASE("any width conserves each spectrum's total") {
    const Folder folder;
    const fs::path path = jittered_peaks(5).write(folder);
    const Dataset narrow = io::open(path, {.bin_width = {{1, io::MassUnit::ppm}}});
    const Dataset wide = io::open(path, {.bin_width = {{100, io::MassUnit::dalton}}});
    CHECK(narrow.mz.size() > 600);
    CHECK(wide.mz.size() < 14);
    for (const Dataset* data : {&narrow, &wide}) {
        CHECK(std::ranges::is_sorted(data->mz));
        CHECK(row_total(read_all(data->spectra).row(17)) == 60 * 61 / 2);
    }
    check_mentions(wide.warnings[0].message, {"100 Da", "MB"});
}

TEST_CASE("profiles on different axes are resampled without a ripple") {
    const Folder folder;
    ImzmlMaker maker;
    for (const double start : {500.0, 500.003, 500.0051, 500.0082}) {
        add_profile(maker, start);
    }
    const Dataset data = io::open(maker.write(folder));
    const Matrix rows = read_all(data.spectra);
    CHECK(rows.cols() < 210);
    for (std::size_t row = 1; row < 4; ++row) {
        CHECK(row_total(rows.row(row)) == near(200 + (1000 * std::sqrt(std::numbers::pi)), 1e-5));
        CHECK(plain_euclidean(rows.row(row).subspan(5, 190), rows.row(0).subspan(5, 190)) < 4);
    }
}

TEST_CASE("profiles that only leave out their zeros get their own axis back") {
    const Folder folder;
    ImzmlMaker maker;
    const auto axis = [](int i) { return std::pow(20 + (1e-4 * i), 2); };
    for (int pixel = 0; pixel < 5; ++pixel) {
        std::vector<double> mz;
        std::vector<double> heights;
        for (int i = 10 * pixel; i < 60 + (10 * pixel); ++i) {
            mz.push_back(axis(i));
            heights.push_back(i + 1);
        }
        maker.add({pixel, 1, 1}, mz, heights);
    }
    const Dataset data = io::open(maker.write(folder));
    REQUIRE(data.mz.size() == 100);
    CHECK(data.mz[57] == near(axis(57), 1e-11));
    CHECK(read_all(data.spectra)(3, 57) == 58);
}

TEST_CASE("rare bins of a long axis are dropped on request, and counted") {
    const Folder folder;
    ImzmlMaker maker;
    for (int pixel = 0; pixel < 25; ++pixel) {
        std::vector<double> mz{150};
        for (int i = 0; i < 1000; ++i) {
            mz.push_back(200 + i + (0.03 * pixel));
        }
        maker.add({pixel, 1, 1}, mz, std::vector<double>(mz.size(), 2));
    }
    const fs::path path = maker.write(folder);
    CHECK(io::open(path, {.bin_width = {{5}}}).mz.size() == 25'001);
    const Dataset data = io::open(path, {.bin_width = {{5}}, .min_bin_share = 0.001});
    CHECK(read_all(data.spectra) == Matrix(25, 1, std::vector<float>(25, 2)));
    check_mentions(data.warnings.at(1).message, {"25000 bins"});
}

TEST_CASE("several inputs go on one axis, and keep their sources") {
    const Folder folder;
    const fs::path first = ImzmlMaker().add_two().write(folder);
    const fs::path table = folder.write("b.csv", "x,y,100.001,300.003,400\n1,1,7,8,9\n");
    const Dataset data = io::open_all(std::vector{first, table, first});
    CHECK(read_all(data.spectra) ==
          Matrix(5, 4, {1, 2, 3, 0, 4, 5, 6, 0, 7, 0, 8, 9, 1, 2, 3, 0, 4, 5, 6, 0}));
    CHECK(codes(data) == std::vector<std::string>{"binned"});
    CHECK(data.sources[1].name == table.string());
    CHECK(data.sources[2].first_row == 3);
    CHECK(data.positions.size() == 5);
    CHECK(io::open_all(std::vector{first, first}).warnings.empty());

    io::write_npy(folder / "c.npy", Matrix(1, 2));
    check_refused<DataError>([&] { io::open_all(std::vector{first, folder / "c.npy"}); },
                             {"c.npy", "no m/z"});
}

TEST_CASE("a NaN among processed spectra is named") {
    const Folder folder;
    const fs::path path =
        ImzmlMaker().add_two().add({3, 1, 1}, {5, 6}, {1, std::nan("")}).write(folder);
    check_refused<DataError>([&] { io::open(path); }, {"a.imzML", "spectrum 2", "nan"});
}

TEST_SUITE_END();
} // namespace test
