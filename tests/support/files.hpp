#pragma once

#include "support/checks.hpp"

#include <ionfold/io.hpp>

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <string>
#include <vector>

namespace test {

namespace fs = std::filesystem;

inline fs::path fixture_path(const std::string& name) {
    return fs::path(IONFOLD_SOURCE_DIR) / "tests/fixtures" / name;
}

inline Matrix fixture(const std::string& name) {
    return read_all(io::open(fixture_path(name + ".npy")).spectra);
}

/// Public data beside the checkout.
inline fs::path real_data() { return fs::path(IONFOLD_SOURCE_DIR).parent_path() / "shared/data"; }
inline bool no_real_data() { return !fs::exists(real_data()); }

inline std::string contents(const fs::path& path) {
    std::ostringstream text;
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text.str();
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
    REQUIRE_MESSAGE(text.find(from) != std::string::npos, from);
    for (std::size_t at = text.find(from); at != std::string::npos;
         at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

/// A temporary folder.
class Folder {
public:
    Folder()
        : path_(fs::temp_directory_path() /
                ("ionfold-test-" + std::to_string(std::random_device()()))) {
        fs::create_directory(path_);
    }
    Folder(const Folder&) = delete;
    Folder(Folder&&) = delete;
    Folder& operator=(const Folder&) = delete;
    Folder& operator=(Folder&&) = delete;
    ~Folder() {
        std::error_code ignored;
        fs::remove_all(path_, ignored);
    }

    [[nodiscard]] const fs::path& path() const { return path_; }
    fs::path operator/(const fs::path& name) const { return path_ / name; }

    fs::path write(const fs::path& name, const std::string& bytes) const { // NOLINT(*-nodiscard)
        std::ofstream(path_ / name, std::ios::binary) << bytes;
        return path_ / name;
    }

    /// All files and folders below, hidden ones too.
    [[nodiscard]] std::vector<std::string> listing() const {
        std::vector<std::string> names;
        for (const auto& entry : fs::recursive_directory_iterator(path_)) {
            names.push_back(entry.path().lexically_relative(path_).generic_string());
        }
        std::ranges::sort(names);
        return names;
    }

private:
    fs::path path_;
};

} // namespace test
