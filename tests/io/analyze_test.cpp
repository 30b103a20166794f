#include "support/imzml_maker.hpp"

#include <cstdint>

namespace test {
namespace {

std::string swapped(std::string bytes, std::ptrdiff_t width) {
    for (auto at = bytes.begin(); at != bytes.end(); at += width) {
        std::reverse(at, at + width);
    }
    return bytes;
}

/// 2 channels, 3 wide and 2 high, as int16 that count from -1.
fs::path write_analyze(const Folder& folder, bool big_endian) {
    const auto order = [&](const std::string& bytes, std::ptrdiff_t width) {
        return big_endian ? swapped(bytes, width) : bytes;
    };
    std::string header(348, '\0');
    header.replace(0, 4, order(raw<std::int32_t>({348}), 4));
    header.replace(40, 10, order(raw<std::int16_t>({4, 2, 3, 2, 1}), 2));
    header.replace(70, 2, order(raw<std::int16_t>({4}), 2));
    folder.write("a.IMG", order(raw<std::int16_t>({-1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}), 2));
    folder.write("a.t2m", order(raw<float>({100.5, 200}), 4));
    return folder.write("a.hdr", header);
}

} // namespace

TEST_SUITE_BEGIN("io");

TEST_CASE("Analyze 7.5 is read in both byte orders, by any of its files") {
    const Folder folder;
    for (const bool big_endian : {false, true}) {
        for (const fs::path& path :
             {write_analyze(folder, big_endian), folder / "a.IMG", folder / "a.t2m"}) {
            const Dataset data = io::open(path);
            CHECK(read_all(data.spectra) == Matrix(6, 2, {-1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}));
            CHECK(data.mz == std::vector<double>{100.5, 200});
            CHECK(data.positions[3] == Position{1, 2});
        }
    }
}

TEST_CASE("Analyze files that do not fit together are refused") {
    const Folder folder;
    const fs::path path = write_analyze(folder, false);
    folder.write("a.t2m", "12345");
    check_refused<FileError>([&] { io::open(path); }, {"a.t2m", "2 channels"});
    fs::remove(folder / "a.t2m");
    CHECK(codes(io::open(path)) == std::vector<std::string>{"no_mz"});
    folder.write("a.IMG", "12345");
    check_refused<FileError>([&] { io::open(path); }, {"a.IMG", "truncated"});
    check_refused<FileError>([&] { io::open(folder.write("a.hdr", "ENVI")); }, {"not an Analyze"});
}

TEST_CASE("a mask is a value a row, or a picture of the image") {
    const Folder folder;
    const Dataset data = io::open(write_analyze(folder, false));
    const std::vector<bool> expected{false, true, false, false, false, true};
    io::write_npy(folder / "rows.npy", std::vector<int>{0, 7, 0, 0, 0, 1});
    io::write_npy(folder / "grid.npy", std::vector<int>{0, 7, 0, 0, 0, 1}, {2, 3});
    Image picture(6, 4, {0, 0, 0, 255});
    picture(3, 1) = picture(5, 3) = {255, 0, 0, 255};
    picture(1, 1) = {255, 255, 255, 0};
    io::write_png(folder / "mask.png", picture);
    for (const std::string name : {"rows.npy", "grid.npy", "mask.png"}) {
        CHECK(io::read_mask(folder / name, data) == expected);
    }
    io::write_npy(folder / "turned.npy", std::vector<int>(6), {3, 2});
    check_refused<FileError>([&] { io::read_mask(folder / "turned.npy", data); },
                             {"2 wide and 3 high", "3 wide"});
    check_refused<FileError>([&] { io::read_mask(folder.write("bad.png", "x"), data); },
                             {"bad.png", "PNG"});
}

TEST_SUITE_END();
} // namespace test
