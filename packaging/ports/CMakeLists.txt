# The programs that test a target, built against an installed pcfg.
cmake_minimum_required(VERSION 3.19)
project(ports C)

find_package(pcfg REQUIRED)
add_compile_options(-Wall -Wextra -Werror)

file(GLOB harness CONFIGURE_DEPENDS ../../c-tests/conformance/*.c ../../c-tests/plain/*.c)
list(FILTER harness EXCLUDE REGEX "/main\\.c$")
add_executable(harness ${harness})
target_link_libraries(harness PRIVATE pcfg::pcfg)

add_executable(frames frames.c)
target_link_libraries(frames PRIVATE pcfg::static)

add_executable(large large.c)
target_link_libraries(large PRIVATE pcfg::pcfg)
