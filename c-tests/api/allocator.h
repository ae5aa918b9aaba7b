/* The system allocator, watched and made to fail through the linker's --wrap. */

#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include "support.h"

/* Runs `work` with each of its allocations refused in turn. Each time it must give
 * PCFG_OUT_OF_MEMORY or succeed, and leave nothing allocated. It must allocate only through the
 * library, and check its own results. */
void refuse_each_allocation(pcfg_status (*work)(void));

/* The largest size asked for since the last call. */
size_t largest_request(void);

#endif
