/* A QEMU plugin for a 32-bit ARM program: at each write to its standard output, it appends the
 * number of instructions so far to the file that is its one argument, as `out=FILE`.
 *
 * Debian ships no header for plugins, so the few functions used are declared here. */
#include <stdint.h>
#include <stdio.h>

typedef uint64_t word;
void qemu_plugin_register_vcpu_tb_trans_cb(word id, void (*)(word, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_vcpu_syscall_cb(
    word id, void (*)(word, unsigned, int64_t, word, word, word, word, word, word, word, word));
size_t qemu_plugin_tb_n_insns(const void *block);

enum { WRITE = 4, STANDARD_OUTPUT = 1 };

int qemu_plugin_version = PLUGIN_VERSION;
static unsigned long long instructions;
static FILE *out;

static void executed(unsigned cpu, void *size) { instructions += (uintptr_t)size; }

static void translated(word id, void *block)
{
    qemu_plugin_register_vcpu_tb_exec_cb(block, executed, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void called(word id, unsigned cpu, int64_t number, word file, word b, word c, word d, word e,
                   word f, word g, word h)
{
    if (number == WRITE && file == STANDARD_OUTPUT) {
        fprintf(out, "%llu\n", instructions);
        fflush(out);
    }
}

int qemu_plugin_install(word id, const void *info, int count, char **arguments)
{
    if (count != 1 || (out = fopen(arguments[0] + sizeof "out", "w")) == NULL) return 1;
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_vcpu_syscall_cb(id, called);
    return 0;
}
