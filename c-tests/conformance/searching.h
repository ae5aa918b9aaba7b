/* Checks the library's search against a naive scan of the decoded content. */

#ifndef SEARCHING_H
#define SEARCHING_H

#include "decoding.h"

/* What to search for. */
typedef struct {
  /* As pcfg_search_set() takes them: each string ends in a line feed, or at the end. */
  span strings;
  bool ignores_case;
} query;

/* Searches the job's input, for lines and for a count, and says what is wrong, or returns NULL.
 *
 * `status` is what decoding the input gives. `content` is all its content, or after a failure the
 * content of the blocks before the fault. */
const char *search_fault(job work, query wanted, pcfg_status status, span content);

/* As search_fault(), for several queries that between them take each path of the search: strings
 * that are in every line, in none, and in some. */
const char *usual_searches_fault(job work, pcfg_status status, span content);

#endif
