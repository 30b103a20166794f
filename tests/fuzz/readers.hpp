#pragma once

// What the fuzzer does with an input, and the tests with the corpus.

#include <ionfold/io/open.hpp>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace fuzz {

/// Writes `bytes` to a folder as the files of one input, parted at "@@@@", and reads them.
/// Returns false if the reader refuses them; any other failure is a bug.
inline bool read_as(const std::string& reader, std::string_view bytes,
                    const std::filesystem::path& folder) {
    static const std::map<std::string, std::vector<std::string>> files{
        {"imzml", {"x.imzML", "x.ibd"}},
        {"npy", {"x.npy", "x.xy.npy", "x.mz.npy"}},
        {"analyze", {"x.hdr", "x.img", "x.t2m"}},
        {"table", {"x.csv"}}};
    const std::vector<std::string>& names = files.at(reader);
    for (const std::string& name : names) {
        const std::string_view part = bytes.substr(0, bytes.find("@@@@"));
        std::filesystem::remove(folder / name);
        if (!part.empty() || name == names[0]) {
            std::ofstream(folder / name, std::ios::binary) << part;
        }
        bytes.remove_prefix(std::min(part.size() + 4, bytes.size()));
    }
    try {
        const ionfold::Dataset data =
            ionfold::io::open(folder / names[0], {}, {.executor = ionfold::Executor::serial()});
        const ionfold::Matrix rows = ionfold::read_all(data.spectra);
        if (rows.values().empty() || (!data.mz.empty() && data.mz.size() != rows.cols()) ||
            (!data.positions.empty() && data.positions.size() != rows.rows())) {
            throw std::logic_error("the reader gave an inconsistent dataset");
        }
        return true;
    } catch (const ionfold::FileError&) {
        return false;
    } catch (const ionfold::DataError&) {
        return false;
    }
}

} // namespace fuzz
