/* The tests that run against both the static and the shared library. */

#include "support.h"

void one_call_tests(void);
void stream_tests(void);
void limit_tests(void);
void range_tests(void);
void grammar_tests(void);
void search_tests(void);
void format_2_tests(void);
void host_tests(void);
void aliasing_tests(void);

int main(void) {
  one_call_tests();
  stream_tests();
  limit_tests();
  range_tests();
  grammar_tests();
  search_tests();
  format_2_tests();
  host_tests();
  aliasing_tests();
  return report();
}
