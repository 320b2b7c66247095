// The BPF programs are a few instructions each, so they are written out, and need no compiler.
#pragma once

#include <linux/bpf.h>
#include <sys/syscall.h>
#include <unistd.h>

#define OP(code, dst, src, offset, value) ((struct bpf_insn){code, dst, src, offset, value})
#define LOAD(size, dst, src, offset) OP(BPF_LDX | BPF_MEM | size, dst, src, offset, 0)
#define STORE(size, dst, offset, src) OP(BPF_STX | BPF_MEM | size, dst, src, offset, 0)
#define STORE_VALUE(size, dst, offset, value) OP(BPF_ST | BPF_MEM | size, dst, 0, offset, value)
#define COPY(dst, src) OP(BPF_ALU64 | BPF_MOV | BPF_X, dst, src, 0, 0)
#define SET(dst, value) OP(BPF_ALU64 | BPF_MOV | BPF_K, dst, 0, 0, value)
#define ADD(dst, value) OP(BPF_ALU64 | BPF_ADD | BPF_K, dst, 0, 0, value)
#define AND(dst, value) OP(BPF_ALU64 | BPF_AND | BPF_K, dst, 0, 0, value)
#define SHIFT_LEFT(dst, bits) OP(BPF_ALU64 | BPF_LSH | BPF_K, dst, 0, 0, bits)
// This takes two instructions.
#define SET_MAP(dst, map) OP(BPF_LD | BPF_DW | BPF_IMM, dst, BPF_PSEUDO_MAP_FD, 0, map), OP(0, 0, 0, 0, 0)
#define CALL(helper) OP(BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_##helper)
#define EXIT OP(BPF_JMP | BPF_EXIT, 0, 0, 0, 0)

static inline int bpf(int command, union bpf_attr *attributes) { return syscall(__NR_bpf, command, attributes, sizeof *attributes); }
