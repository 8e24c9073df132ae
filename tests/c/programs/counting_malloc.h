/* Counts a program's calls of the allocator. Needs glibc. */

#include <stdlib.h>

static size_t calls;

void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);

void *malloc(size_t size) { return calls++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return calls++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return calls++, __libc_realloc(old, size); }
void free(void *old) { calls++, __libc_free(old); }
int posix_memalign(void **out, size_t alignment, size_t size) {
    return calls++, (*out = __libc_memalign(alignment, size)) ? 0 : 12;
}
