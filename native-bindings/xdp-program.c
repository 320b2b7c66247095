// The XDP program.
//
// XDP cannot see what a sender left to a network card. So it takes just the frames that look like SRv6 in
// transit. All others go on to the kernel, where the interface's packet socket gets them with that information.
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <stddef.h>

#include "bpf.h"
#include "xdp.h"

#define NEXT_HEADER (ETH_HLEN + 6)
#define IPV6_END (ETH_HLEN + 40)
#define PROTOCOL_ETHERNET 143

// A jump from instruction `at` to instruction `to`.
#define IF(at, test, dst, value, to) OP(BPF_JMP | test | BPF_K, dst, 0, to - at - 1, value)
#define IF_REGISTER(at, test, dst, src, to) OP(BPF_JMP | test | BPF_X, dst, src, to - at - 1, 0)

enum { REDIRECT = 15, PASS = 21 };

static int load_program(int map, int longest) {
  const struct bpf_insn program[] = {
      LOAD(BPF_W, 2, 1, offsetof(struct xdp_md, data)),
      LOAD(BPF_W, 3, 1, offsetof(struct xdp_md, data_end)),
      COPY(4, 2),
      ADD(4, IPV6_END),
      IF_REGISTER(4, BPF_JGT, 4, 3, PASS),
      COPY(4, 2),
      ADD(4, longest),
      IF_REGISTER(7, BPF_JLT, 4, 3, PASS),
      LOAD(BPF_H, 4, 2, 2 * ETH_ALEN),
      IF(9, BPF_JNE, 4, htons(ETH_P_IPV6), PASS),
      LOAD(BPF_B, 4, 2, NEXT_HEADER),
      IF(11, BPF_JEQ, 4, IPPROTO_ROUTING, REDIRECT),
      IF(12, BPF_JEQ, 4, IPPROTO_IPV6, REDIRECT),
      IF(13, BPF_JEQ, 4, IPPROTO_IPIP, REDIRECT),
      IF(14, BPF_JNE, 4, PROTOCOL_ETHERNET, PASS),
      // The map has the socket of queue 0 alone. A frame on another queue is passed.
      [REDIRECT] = LOAD(BPF_W, 2, 1, offsetof(struct xdp_md, rx_queue_index)),
      SET_MAP(1, map),
      SET(3, XDP_PASS),
      CALL(redirect_map),
      EXIT,
      [PASS] = SET(0, XDP_PASS),
      EXIT,
  };
  static union bpf_attr zero;
  union bpf_attr load = zero;
  load.prog_type = BPF_PROG_TYPE_XDP;
  load.insns = (uintptr_t)program;
  load.insn_cnt = sizeof program / sizeof *program;
  load.license = (uintptr_t) "Dual MIT/GPL";
  return bpf(BPF_PROG_LOAD, &load);
}

// A BPF link lasts as long as its descriptor, so the program is detached however the process ends.
int xdp_attach(int device_index, int socket, int longest, const char **failed) {
  static union bpf_attr zero;
  union bpf_attr create = zero, update = zero, attach = zero;
  uint32_t queue = 0;
  int program = -1, link = -1;
  create.map_type = BPF_MAP_TYPE_XSKMAP;
  create.key_size = create.value_size = sizeof queue;
  create.max_entries = 1;
  *failed = "BPF_MAP_CREATE";
  int map = bpf(BPF_MAP_CREATE, &create);
  update.map_fd = map;
  update.key = (uintptr_t)&queue;
  update.value = (uintptr_t)&socket;
  if (map >= 0 && (*failed = "BPF_MAP_UPDATE_ELEM", bpf(BPF_MAP_UPDATE_ELEM, &update) == 0)) {
    *failed = "BPF_PROG_LOAD";
    program = load_program(map, longest);
  }
  if (program >= 0) {
    attach.link_create.prog_fd = program;
    attach.link_create.target_ifindex = device_index;
    attach.link_create.attach_type = BPF_XDP;
    attach.link_create.flags = XDP_FLAGS_SKB_MODE;
    *failed = "BPF_LINK_CREATE";
    link = bpf(BPF_LINK_CREATE, &attach);
  }
  int error = errno;
  if (program >= 0) close(program);
  if (map >= 0) close(map);
  errno = error;
  return link;
}
