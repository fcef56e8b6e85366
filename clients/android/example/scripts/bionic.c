/* What TensorFlow Lite needs of Android's C library and glibc lacks, or numbers differently. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

char __sF[3 * 152]; /* the standard streams, which it uses only on its way to abort() */

int *__errno(void) { return &errno; }

size_t __strlen_chk(const char *text, size_t room) { return strlen(text); }

void android_set_abort_message(const char *message) { fputs(message, stderr); }

int __system_property_get(const char *name, char *value) { return *value = 0; }

int __android_log_vprint(int priority, const char *tag, const char *format, va_list arguments) {
  enum { WARNING = 5 };
  return priority < WARNING ? 0 : vfprintf(stderr, format, arguments) + fputs("\n", stderr);
}

long sysconf(int name) {
  enum { PAGESIZE = 39, PAGE_SIZE = 40, NPROCESSORS_CONF = 96, NPROCESSORS_ONLN = 97 };
  if (name == PAGESIZE || name == PAGE_SIZE) return getpagesize();
  return name == NPROCESSORS_CONF || name == NPROCESSORS_ONLN ? 1 : -1;
}
