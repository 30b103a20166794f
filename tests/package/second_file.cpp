#include <ionfold/ionfold.hpp>

// NOLINTNEXTLINE(misc-use-internal-linkage): it must reach the linker
ionfold::Result embed_in_second_file(const ionfold::Matrix& data) { return ionfold::umap(data); }
