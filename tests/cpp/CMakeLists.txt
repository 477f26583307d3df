# The unit tests of the C++ stages. They need Debian's doctest-dev and liblapack-dev, or the like.
find_package(doctest CONFIG REQUIRED)
find_package(LAPACK REQUIRED)

file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(unit_tests ${test_sources})
set_target_properties(unit_tests PROPERTIES UNITY_BUILD OFF
                                            RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_options(unit_tests PRIVATE -O0 -fopenmp-simd)
target_compile_definitions(unit_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                                              CONEPOP_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(unit_tests PRIVATE ${libraries} doctest::doctest LAPACK::LAPACK Threads::Threads)
