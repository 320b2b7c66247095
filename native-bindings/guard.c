// A tcx ingress program. It runs after the packet sockets have had their copies of a frame, and before the kernel's
// own stack, so what it drops still reaches the router and tcpdump.
#include "guard.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip_icmp.h>

#include "bpf.h"

// Linux 6.6 and later. The headers that this is built with may be older.
#define ATTACH_TCX_INGRESS 46
#define ATTACH_FIRST (1 << 3)
#define VERDICT_NEXT -1
#define VERDICT_DROP 2

#define PROTOCOL_OSPF 89
#define DHCP_CLIENT_PORT 68
#define IPV6_END (ETH_HLEN + 40)

// Registers that calls leave alone. TRANSPORT is where that header is in the frame, or 0 in a later fragment.
enum { FRAME = 6, PROTOCOL, FLAGS, TRANSPORT, STACK };
// Places on the stack.
enum { KEY = -24, ADDRESS = KEY + 4, BYTES = -40, TO_ROUTER = -48 };
enum label { UNTAGGED, ARP, IPV4, IPV4_KNOWN, IPV6, IPV6_DESTINATION, IPV6_KNOWN, SHARED, NOT_ICMP, PASS, DROP, LABELS };

// `assemble` takes the labels out, and turns them into distances in the jumps, which are marked by their source register.
#define MARK 15
#define LABEL(name) OP(0, 0, MARK, name, 0)
#define IF(test, reg, value, label) OP(BPF_JMP | test | BPF_K, reg, MARK, label, value)
#define GOTO(label) IF(BPF_JA, 0, 0, label)

// Copies from the frame, at the offset in register 2, to the stack. A frame that is too short gives zeros.
#define FETCH_AT_R2(to, length) COPY(1, FRAME), COPY(3, STACK), ADD(3, to), SET(4, length), CALL(skb_load_bytes)
#define FETCH(to, offset, length) SET(2, offset), FETCH_AT_R2(to, length)
// Gives in register 0 the flags of the address at `offset`, or 0.
#define LOOK_UP(kind, offset, length)                                                                                 \
  STORE_VALUE(BPF_H, STACK, KEY + 2, kind), STORE_VALUE(BPF_W, STACK, ADDRESS + 4, 0),                                \
      STORE_VALUE(BPF_W, STACK, ADDRESS + 8, 0), STORE_VALUE(BPF_W, STACK, ADDRESS + 12, 0),                          \
      FETCH(ADDRESS, offset, length), SET_MAP(1, map), COPY(2, STACK), ADD(2, KEY), CALL(map_lookup_elem),            \
      OP(BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 1, 0), LOAD(BPF_W, 0, 0, 0)
#define OF_FRAME(reg, field) LOAD(BPF_W, reg, FRAME, offsetof(struct __sk_buff, field))

static int assemble(struct bpf_insn *program, int length) {
  int places[LABELS] = {0}, count = 0;
  for (int i = 0; i < length; i++) {
    if (program[i].src_reg == MARK && program[i].code == 0) places[program[i].off] = count;
    else program[count++] = program[i];
  }
  for (int i = 0; i < count; i++) {
    if (program[i].src_reg != MARK) continue;
    program[i].src_reg = 0;
    program[i].off = places[program[i].off] - i - 1;
  }
  return count;
}

static int load_program(int map) {
  struct bpf_insn program[] = {
      COPY(FRAME, 1),
      // The kernel has taken the outer tag out of the frame.
      OF_FRAME(0, vlan_present),
      IF(BPF_JEQ, 0, 0, UNTAGGED),
      OF_FRAME(0, vlan_tci),
      AND(0, 0xfff),
      LABEL(UNTAGGED),
      STORE_VALUE(BPF_DW, STACK, KEY, 0),
      STORE(BPF_H, STACK, KEY, 0),
      LOOK_UP(GUARD_MAC, 0, ETH_ALEN),
      STORE(BPF_DW, STACK, TO_ROUTER, 0),
      OF_FRAME(1, protocol),
      IF(BPF_JEQ, 1, htons(ETH_P_IPV6), IPV6),
      IF(BPF_JEQ, 1, htons(ETH_P_ARP), ARP),
      IF(BPF_JEQ, 0, 0, PASS),
      IF(BPF_JEQ, 1, htons(ETH_P_IP), IPV4),
      // The kernel would look behind further priority tags, and route what it finds there.
      IF(BPF_JEQ, 1, htons(ETH_P_8021Q), DROP),
      IF(BPF_JEQ, 1, htons(ETH_P_8021AD), DROP),
      GOTO(PASS),

      LABEL(ARP),
      FETCH(BYTES, ETH_HLEN + 6, 2),
      LOAD(BPF_H, 0, STACK, BYTES),
      IF(BPF_JNE, 0, htons(ARPOP_REQUEST), PASS),
      LOOK_UP(GUARD_IPV4, ETH_HLEN + 24, 4),
      IF(BPF_JSET, 0, ROUTER_RESOLVES, DROP),
      GOTO(PASS),

      LABEL(IPV4),
      LOOK_UP(GUARD_IPV4, ETH_HLEN + 16, 4),
      COPY(FLAGS, 0),
      // Multicast and the limited broadcast.
      LOAD(BPF_B, 0, STACK, ADDRESS),
      AND(0, 0xf0),
      IF(BPF_JEQ, 0, 0xe0, PASS),
      LOAD(BPF_W, 0, STACK, ADDRESS),
      OP(BPF_JMP32 | BPF_JEQ | BPF_K, 0, MARK, PASS, -1),
      FETCH(BYTES, ETH_HLEN, 10),
      LOAD(BPF_B, PROTOCOL, STACK, BYTES + 9),
      SET(TRANSPORT, 0),
      LOAD(BPF_H, 0, STACK, BYTES + 6),
      IF(BPF_JSET, 0, htons(IP_OFFMASK), IPV4_KNOWN),
      LOAD(BPF_B, TRANSPORT, STACK, BYTES),
      AND(TRANSPORT, 0xf),
      SHIFT_LEFT(TRANSPORT, 2),
      ADD(TRANSPORT, ETH_HLEN),
      LABEL(IPV4_KNOWN),
      IF(BPF_JSET, FLAGS, OF_KERNEL, SHARED),
      // A DHCP offer goes to an address that the machine does not have yet. Marked as another host's, it reaches the
      // client's packet socket and is not routed. A VLAN device would take the mark off again.
      IF(BPF_JNE, PROTOCOL, IPPROTO_UDP, DROP),
      IF(BPF_JEQ, TRANSPORT, 0, DROP),
      OF_FRAME(0, vlan_present),
      IF(BPF_JNE, 0, 0, DROP),
      COPY(2, TRANSPORT),
      FETCH_AT_R2(BYTES, 4),
      LOAD(BPF_H, 0, STACK, BYTES + 2),
      IF(BPF_JNE, 0, htons(DHCP_CLIENT_PORT), DROP),
      COPY(1, FRAME),
      SET(2, PACKET_OTHERHOST),
      CALL(skb_change_type),
      GOTO(PASS),

      LABEL(IPV6),
      FETCH(BYTES, ETH_HLEN + 6, 1),
      LOAD(BPF_B, PROTOCOL, STACK, BYTES),
      IF(BPF_JNE, PROTOCOL, IPPROTO_ICMPV6, IPV6_DESTINATION),
      FETCH(BYTES, IPV6_END, 1),
      LOAD(BPF_B, FLAGS, STACK, BYTES),
      IF(BPF_JLT, FLAGS, ND_NEIGHBOR_SOLICIT, IPV6_DESTINATION),
      IF(BPF_JGT, FLAGS, ND_NEIGHBOR_ADVERT, IPV6_DESTINATION),
      LOOK_UP(GUARD_IPV6, IPV6_END + 8, 16),
      AND(0, ROUTER_RESOLVES),
      IF(BPF_JEQ, 0, 0, IPV6_DESTINATION),
      // The kernel's answer would say that the address is no router's.
      IF(BPF_JEQ, FLAGS, ND_NEIGHBOR_SOLICIT, DROP),
      // The router's own advertisement, if the link reflects it, would fail the kernel's duplicate address detection.
      LOOK_UP(GUARD_MAC, ETH_ALEN, ETH_ALEN),
      IF(BPF_JNE, 0, 0, DROP),
      LABEL(IPV6_DESTINATION),
      LOAD(BPF_DW, 0, STACK, TO_ROUTER),
      IF(BPF_JEQ, 0, 0, PASS),
      LOOK_UP(GUARD_IPV6, ETH_HLEN + 24, 16),
      COPY(FLAGS, 0),
      LOAD(BPF_B, 0, STACK, ADDRESS),
      IF(BPF_JEQ, 0, 0xff, PASS),
      IF(BPF_JSET, FLAGS, OF_KERNEL, IPV6_KNOWN),
      GOTO(DROP),
      LABEL(IPV6_KNOWN),
      SET(TRANSPORT, IPV6_END),
      IF(BPF_JNE, PROTOCOL, IPPROTO_FRAGMENT, SHARED),
      FETCH(BYTES, IPV6_END, 4),
      LOAD(BPF_B, PROTOCOL, STACK, BYTES),
      SET(TRANSPORT, 0),
      LOAD(BPF_H, 0, STACK, BYTES + 2),
      IF(BPF_JSET, 0, htons(0xfff8), SHARED),
      SET(TRANSPORT, IPV6_END + 8),

      // The address is the kernel's. If it is the router's too, the kernel gets all but what the router answers.
      LABEL(SHARED),
      AND(FLAGS, OF_ROUTER),
      IF(BPF_JEQ, FLAGS, 0, PASS),
      IF(BPF_JEQ, PROTOCOL, IPPROTO_ROUTING, DROP),
      IF(BPF_JEQ, PROTOCOL, PROTOCOL_OSPF, DROP),
      IF(BPF_JEQ, TRANSPORT, 0, PASS),
      COPY(2, TRANSPORT),
      FETCH_AT_R2(BYTES, 1),
      LOAD(BPF_B, 0, STACK, BYTES),
      IF(BPF_JNE, PROTOCOL, IPPROTO_ICMP, NOT_ICMP),
      IF(BPF_JEQ, 0, ICMP_ECHO, DROP),
      LABEL(NOT_ICMP),
      IF(BPF_JNE, PROTOCOL, IPPROTO_ICMPV6, PASS),
      IF(BPF_JEQ, 0, ICMP6_ECHO_REQUEST, DROP),

      LABEL(PASS),
      SET(0, VERDICT_NEXT),
      EXIT,
      LABEL(DROP),
      SET(0, VERDICT_DROP),
      EXIT,
  };
  static union bpf_attr zero;
  union bpf_attr load = zero;
  load.prog_type = BPF_PROG_TYPE_SCHED_CLS;
  load.insns = (uintptr_t)program;
  load.insn_cnt = assemble(program, sizeof program / sizeof *program);
  load.license = (uintptr_t) "Dual MIT/GPL";
  return bpf(BPF_PROG_LOAD, &load);
}

static int close_after(int fd, int result) {
  int error = errno;
  close(fd);
  errno = error;
  return result;
}

static int load_with_table(const struct guard_entry *entries, size_t count, const char **failed) {
  static union bpf_attr zero;
  union bpf_attr create = zero, update = zero;
  create.map_type = BPF_MAP_TYPE_HASH;
  create.key_size = sizeof entries->key;
  create.value_size = sizeof entries->flags;
  create.max_entries = count + 1;
  *failed = "BPF_MAP_CREATE";
  int map = bpf(BPF_MAP_CREATE, &create);
  if (map < 0) return -1;
  *failed = "BPF_MAP_UPDATE_ELEM";
  for (size_t i = 0; i < count; i++) {
    update.map_fd = map;
    update.key = (uintptr_t)&entries[i].key;
    update.value = (uintptr_t)&entries[i].flags;
    if (bpf(BPF_MAP_UPDATE_ELEM, &update) < 0) return close_after(map, -1);
  }
  *failed = "BPF_PROG_LOAD";
  return close_after(map, load_program(map));
}

int guard_attach(int device_index, const struct guard_entry *entries, size_t count, const char **failed) {
  static union bpf_attr zero;
  union bpf_attr attach = zero;
  int program = load_with_table(entries, count, failed);
  if (program < 0) return -1;
  attach.link_create.prog_fd = program;
  attach.link_create.target_ifindex = device_index;
  attach.link_create.attach_type = ATTACH_TCX_INGRESS;
  // Another program could accept the frame before this one has seen it.
  attach.link_create.flags = ATTACH_FIRST;
  *failed = "BPF_LINK_CREATE";
  return close_after(program, bpf(BPF_LINK_CREATE, &attach));
}

int guard_update(int link, const struct guard_entry *entries, size_t count, const char **failed) {
  static union bpf_attr zero;
  union bpf_attr update = zero;
  int program = load_with_table(entries, count, failed);
  if (program < 0) return -1;
  update.link_update.link_fd = link;
  update.link_update.new_prog_fd = program;
  *failed = "BPF_LINK_UPDATE";
  return close_after(program, bpf(BPF_LINK_UPDATE, &update));
}

int guard_device(int link) {
  static union bpf_attr zero;
  union bpf_attr ask = zero;
  struct bpf_link_info info = {0};
  ask.info.bpf_fd = link;
  ask.info.info_len = sizeof info;
  ask.info.info = (uintptr_t)&info;
  // A tcx link has its device's index where an XDP link has it.
  return bpf(BPF_OBJ_GET_INFO_BY_FD, &ask) < 0 ? 0 : info.xdp.ifindex;
}
