/* What the Birkhoff client, plan evaluator and mailbox share. */
#ifndef BK_COMMON_H
#define BK_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The outcome of a call. Failures are negative. */
typedef enum {
    BK_OK = 0,
    BK_PENDING = 1,         /* the request is under way: call bk_step again */
    BK_NO_FEEDBACK = 2,     /* the control is the plan's own, with no correction */
    BK_ERR_ARGUMENT = -1,
    BK_ERR_SPACE = -2,      /* a buffer or a BK_MAX_ limit is too small */
    BK_ERR_INVALID = -3,    /* damaged or malformed bytes */
    BK_ERR_VERSION = -4,
    BK_ERR_COMPRESSED = -5, /* a zstd plan; those from the board never are */
    BK_ERR_IO = -6,         /* a callback failed */
    BK_ERR_TIMEOUT = -7,    /* the request ran once or not at all */
    BK_ERR_RESET = -8,      /* the board restarted; the request ran once or not at all */
    BK_ERR_REFUSED = -9,    /* see the reply's reason and message */
    BK_ERR_BUSY = -10,      /* another request is under way */
    BK_ERR_STALE = -11      /* a power cut has taken the board back to an older plan */
} bk_code;

/* How a solve ended. */
typedef enum {
    BK_OPTIMAL = 1,
    BK_FEASIBLE,
    BK_INFEASIBLE,
    BK_UNBOUNDED,
    BK_ITERATION_LIMIT,
    BK_DEADLINE,
    BK_CANCELLED,
    BK_NUMERICAL_ERROR,
    BK_OUT_OF_MEMORY
} bk_status;

/* UTF-8 inside a reply or a plan, with no terminator. Print it with "%.*s". */
typedef struct {
    const char *data;
    int size;
} bk_text;

/* Describes a code in a few words. */
const char *bk_describe(bk_code code);

/* Reports whether text is the same as a C string. */
bool bk_text_is(bk_text text, const char *string);

#ifdef __cplusplus
}
#endif
#endif
