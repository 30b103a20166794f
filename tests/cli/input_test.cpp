#include "support/data.hpp"
#include "support/imzml_maker.hpp"
#include "support/program.hpp"

#include <numeric>

namespace test {

TEST_SUITE_BEGIN("cli");

TEST_CASE("several inputs give one map, with an image for each") {
    const Folder folder;
    require_success(folder, "phantom circles --out a.imzML --size 12 --channels 40");
    require_success(folder, "phantom circles --out b.npy --size 8 --channels 50");
    require_success(
        folder,
        "embed a.imzML b.npy --out r --csv --image-size 0 --normalize tic --remove-outliers");
    CHECK(load_matrix(folder / "r/embedding.npy").rows() == 208);
    const std::vector<double> sources = io::read_npy(folder / "r/sources.npy").values;
    CHECK(std::ranges::count(sources, 1) == 64);
    CHECK(io::read_png(folder / "r/image-0-a.png").width() == 12);
    const Image second = io::read_png(folder / "r/image-1-b.png");
    CHECK(second(7, 7) == io::read_png(folder / "r/image.png")(20, 7));
    const std::string csv = contents(folder / "r/embedding.csv");
    CHECK(std::ranges::count(csv, '\n') == 209);
    check_mentions(csv, {"source,x,y,z,dim1,dim2,dim3\n\"a.imzML\",1,1,1,", "\"b.npy\",8,8,1,"});
    const auto run = load_json(folder / "r/run.json");
    CHECK(run["inputs"][1]["first_row"] == 144);
    CHECK(run["options"]["normalize"] == "tic");
    CHECK(run["channels"] == 50);
}

TEST_CASE("preprocessing options reach the data") {
    const Folder folder;
    folder.write("t.csv", "x;y;100;200;300;400\n1;1;1;3;100;9\n2;1;5;5;5;5\n3;1;2;2;8;9\n");
    io::write_npy(folder / "m.npy", std::vector<int>{1, 0, 1});
    require_success(
        folder,
        "convert --mz-range :350 t.csv --out x.npy --normalize tic --exclude 250-350 --mask m.npy");
    CHECK(load_matrix(folder / "x.npy") ==
          Matrix(3, 3, {0.25F, 0.75F, 25, 0, 0, 0, 0.5F, 0.5F, 2}));
    require_success(folder, "embed t.csv --out r --mask m.npy --image-size 0");
    CHECK(io::read_png(folder / "r/image.png")(1, 0) == Rgba{});

    require_success(folder,
                    "phantom circles --out p.npy --size 20 --channels 300 --peaks 4 --sigma 1");
    require_success(folder, "embed p.npy --out r --tissue-only --smooth 1 --baseline 31 --realign "
                            "2 --peaks 9 --scale log");
    CHECK(load_json(folder / "r/run.json")["channels"] == 9);
    for (const std::string bad :
         {"--mz-range 500", "--mz-range 9:1", "--bin-width 5", "--smooth=-1", "--exclude 1:2"}) {
        CHECK_MESSAGE(run_program(folder, "embed t.csv --out q " + bad).code == 2, bad);
    }
    CHECK_FALSE(fs::exists(folder / "q"));
}

TEST_SUITE_END();

TEST_CASE("files from public writers convert to their known totals, and embed" *
          doctest::test_suite("real_data") * doctest::skip(no_real_data())) {
    const Folder folder;
    std::ifstream table(real_data() / "imzml/expected.tsv");
    std::string file;
    std::getline(table, file);
    Matrix rows;
    std::vector<Position> positions;
    std::size_t index = 0;
    Position position;
    std::size_t points = 0;
    double total = 0;
    while (table >> file >> index >> position.x >> position.y >> position.z >> points >> total) {
        CAPTURE(file);
        const fs::path path = real_data() / "imzml" / file;
        if (index == 0) {
            require_success(folder, "convert '" + path.string() + "' --out x.npy");
            require_success(folder, "embed '" + path.string() + "' --out r --epochs 20");
            rows = load_matrix(folder / "x.npy");
            positions = io::open(folder / "x.npy").positions;
            CHECK(io::ImzmlReader(path).length(0) == points);
            CHECK(all_finite(load_matrix(folder / "r/embedding.npy")));
        }
        REQUIRE(index < rows.rows());
        CHECK(positions[index] == position);
        CHECK(std::accumulate(rows.row(index).begin(), rows.row(index).end(), 0.0) ==
              near(total, 1e-6));
    }
    CHECK(table.eof());
}

} // namespace test
