/* A preloaded malloc that refuses each of the library's large allocations once. An allocation is
 * known by its call stack, so a job that is repeated gets one step further each time. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

enum { FRAMES = 7, PLACES = 1 << 16 };

static size_t least = SIZE_MAX, refused;
static uint64_t seen[PLACES];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
/* The library asks for room before it calls code that cannot be refused: it allocates a block and
 * frees it at once. The next large allocation is then granted. */
static __thread void *latest;
static __thread int was_asked;

void refuse_from(size_t bytes) {
    void *frame;
    backtrace(&frame, 1); /* The first call allocates. */
    least = bytes;
}

size_t refusals(void) { return refused; }

static int refuses(size_t size, void *caller) {
    void *frames[FRAMES];
    uint64_t key = 1;
    size_t place;
    Dl_info file;
    int is_new;
    if (size < least || !dladdr(caller, &file)) return 0;
    if (!strstr(file.dli_fname, "librisk.so") && !strstr(file.dli_fname, "risk.duckdb_ext")) return 0;
    if (was_asked) return was_asked = 0;
    for (int i = backtrace(frames, FRAMES); i-- > 0;) key = key * 1000003 + (uintptr_t)frames[i];
    pthread_mutex_lock(&lock);
    for (place = key % PLACES; seen[place] && seen[place] != key;) place = (place + 1) % PLACES;
    is_new = !seen[place];
    seen[place] = key;
    refused += (size_t)is_new;
    pthread_mutex_unlock(&lock);
    return is_new;
}

void *malloc(size_t size) {
    void *block = refuses(size, __builtin_return_address(0)) ? NULL : __libc_malloc(size);
    latest = size >= least ? block : NULL;
    return block;
}

void free(void *block) {
    if (block && block == latest) was_asked = 1;
    latest = NULL;
    __libc_free(block);
}

void *calloc(size_t count, size_t size) {
    return refuses(count * size, __builtin_return_address(0)) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *block, size_t size) {
    int grows = size >= least && size > malloc_usable_size(block);
    latest = NULL;
    return grows && refuses(size, __builtin_return_address(0)) ? NULL : __libc_realloc(block, size);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = refuses(size, __builtin_return_address(0)) ? NULL : __libc_memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}
