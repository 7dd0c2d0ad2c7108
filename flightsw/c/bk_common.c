#include "bk_common.h"

#include <string.h>

const char *bk_describe(bk_code code) {
    switch (code) {
    case BK_OK: return "done";
    case BK_PENDING: return "under way";
    case BK_NO_FEEDBACK: return "no feedback was applied";
    case BK_ERR_ARGUMENT: return "bad argument";
    case BK_ERR_SPACE: return "a buffer or a BK_MAX_ limit is too small";
    case BK_ERR_INVALID: return "damaged or malformed data";
    case BK_ERR_VERSION: return "unsupported version";
    case BK_ERR_COMPRESSED: return "the plan is compressed";
    case BK_ERR_IO: return "the port failed";
    case BK_ERR_TIMEOUT: return "the board did not answer";
    case BK_ERR_RESET: return "the board restarted";
    case BK_ERR_REFUSED: return "the board refused the request";
    case BK_ERR_BUSY: return "another request is under way";
    case BK_ERR_STALE: return "the board holds an older plan than the last received";
    }
    return "unknown code";
}

bool bk_text_is(bk_text text, const char *string) {
    size_t size = strlen(string);
    return size == (size_t)text.size && (size == 0 || memcmp(text.data, string, size) == 0);
}
