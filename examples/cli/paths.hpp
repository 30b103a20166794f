#pragma once

// The program's strings are UTF-8. A path's own conversions take them for a code page on Windows.

#include <filesystem>
#include <string>

namespace cli {

inline std::filesystem::path to_path(const std::string& name) {
    return std::u8string(name.begin(), name.end());
}

inline std::string to_name(const std::filesystem::path& path) {
    const std::u8string name = path.u8string();
    return {name.begin(), name.end()};
}

inline std::string absolute_name(const std::string& name) {
    return name.empty() ? name : to_name(std::filesystem::absolute(to_path(name)));
}

} // namespace cli
