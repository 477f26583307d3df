cmake_minimum_required(VERSION 3.19...3.30)
project(conepop LANGUAGES CXX)

option(CONEPOP_WERROR "Treat warnings as errors" OFF)
option(CONEPOP_UNIT_TESTS "Also build the program unit_tests, from tests/cpp" OFF)
set(CONEPOP_SANITIZE "" CACHE STRING "The sanitizers to build with, as for -fsanitize")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(MSVC)
  message(FATAL_ERROR "conepop needs GCC or Clang, for their vector types. On Windows, put "
                      "MinGW-w64's g++ on the PATH and set CMAKE_GENERATOR=Ninja.")
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

# The certificate's error-free transformations need each operation rounded on its own.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno)
# Only the clones that are chosen at run time have vectors this wide.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mprefer-vector-width=512 CONEPOP_WIDE_VECTORS)
if(CONEPOP_WIDE_VECTORS)
  add_compile_options(-mprefer-vector-width=512)
endif()
if(MINGW)
  # Python brings none of this compiler's libraries.
  add_link_options(-static)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")  # which cannot align the stack for AVX on Windows
    add_compile_options(-Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
  endif()
endif()
if(CONEPOP_WERROR)
  add_compile_options(-Werror)
endif()
if(CONEPOP_SANITIZE)
  add_compile_options(-fsanitize=${CONEPOP_SANITIZE} -fno-sanitize-recover=all -O0 -UNDEBUG)
  add_link_options(-fsanitize=${CONEPOP_SANITIZE})
endif()

# Each stage is compiled as one unit, which halves the build. Names that are private to a file
# must therefore differ within its folder.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
# A folder may include only those before it, which .ci/layers.py checks.
set(stages core linalg cones functions formats presolve structure program certificate
           solvers/nlp solvers/admm solvers/lp conic lanes linear heuristics rays bound proof search
           plugins/relax plugins/separate plugins/propagate plugins/heuristics plugins/branch plugins
           batch)
foreach(stage IN LISTS stages)
  file(GLOB sources CONFIGURE_DEPENDS cpp/${stage}/*.cpp)
  if(sources)
    string(REPLACE / _ name ${stage})
    add_library(${name} OBJECT ${sources})
    target_include_directories(${name} PUBLIC cpp)
    list(APPEND libraries ${name})
  endif()
endforeach()

# Eigen's headers come from pip.
execute_process(
  COMMAND ${Python_EXECUTABLE} -c "from importlib.metadata import distribution as d; \
print(d('cmeel-eigen').locate_file('cmeel.prefix/include/eigen3').as_posix())"
  OUTPUT_VARIABLE eigen_headers OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
target_include_directories(solvers_nlp SYSTEM PRIVATE ${eigen_headers})

# These loops may fuse and vectorize: no proof rests on the first stage, and the second's error bounds
# allow for it. They are linked last, so that no other stage gets their copy of an inline function.
foreach(name solvers_admm lanes)
  target_compile_options(${name} PRIVATE -ffp-contract=fast -fopenmp-simd -fno-trapping-math)
  list(REMOVE_ITEM libraries ${name})
  list(APPEND libraries ${name})
endforeach()
target_compile_options(lanes PRIVATE -Wno-psabi)  # what returns a vector is always inlined

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
if(NOT CONEPOP_SANITIZE)
  target_compile_options(_core PRIVATE -O1)
endif()
target_link_libraries(_core PRIVATE ${libraries} Threads::Threads)
install(TARGETS _core DESTINATION conepop)

if(CONEPOP_UNIT_TESTS)
  add_subdirectory(tests/cpp)
endif()
