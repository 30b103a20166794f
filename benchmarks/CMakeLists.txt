find_package(benchmark CONFIG QUIET)
if(NOT TARGET benchmark::benchmark_main)
  ionfold_fetch(benchmark https://github.com/google/benchmark.git v1.9.4)
  set(BENCHMARK_ENABLE_TESTING OFF CACHE BOOL "")
  set(BENCHMARK_ENABLE_INSTALL OFF CACHE BOOL "")
  add_subdirectory(${source_dir} ${binary_dir} EXCLUDE_FROM_ALL)
endif()

add_executable(ionfold_benchmarks kernels.cpp repulsion.cpp stages.cpp)
set_target_properties(ionfold_benchmarks PROPERTIES UNITY_BUILD ON)
target_link_libraries(ionfold_benchmarks PRIVATE
  ionfold::ionfold ionfold_program benchmark::benchmark_main)

# For regret.py, which builds it.
add_executable(ionfold_regret EXCLUDE_FROM_ALL regret.cpp)
target_link_libraries(ionfold_regret PRIVATE ionfold::ionfold ionfold_program)
