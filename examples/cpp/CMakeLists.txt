# cmake -B build && cmake --build build && build/tour
#
# If pcfg is installed outside the usual places, add -DCMAKE_PREFIX_PATH=PREFIX.
cmake_minimum_required(VERSION 3.16)
project(tour CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(pcfg 0.1 REQUIRED)

add_executable(tour tour.cpp)
target_link_libraries(tour PRIVATE pcfg::pcfg)

add_executable(tour_static tour.cpp)
target_link_libraries(tour_static PRIVATE pcfg::static)
