// The `packet` driver: a TPACKET_V2 receive ring inside the frame pool, and sendmmsg(2). See packet(7).
#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

#define RING_BLOCK (64 * 1024)
#define VLAN_TAG 4
#define PROTOCOL_OSPF 89
#define NEIGHBOR_SOLICITATION 135
// Linux 6.2 and later.
#define FANOUT_IGNORE_OUTGOING 0x4000

static int set_option(struct port *port, int option, int value) {
  return setsockopt(port->fd, SOL_PACKET, option, &value, sizeof value);
}

// Control frames have a socket of their own, so that a flood of data cannot push them out of the ring.
static int set_filter(struct port *port, uint32_t control, uint32_t data) {
  bool sent = port->takes == TAKES_CONTROL_SENT;
  struct sock_filter program[] = {
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IPV6, 2, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_ARP, 10, 0),
      // A length, not a type: LLC, which carries IS-IS.
      BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, ETH_DATA_LEN, 12, 9),
      BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
      BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, ETH_HLEN + 40, 0, 10),
      // Next Header with Hop Limit, then ICMPv6's type.
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + 6),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PROTOCOL_OSPF << 8 | 1, 5, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PROTOCOL_OSPF << 8 | 255, 4, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_ICMPV6 << 8 | 255, 0, 6),
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + 40),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, NEIGHBOR_SOLICITATION, 1, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, NEIGHBOR_SOLICITATION + 1, 0, 3),
      // It is a control frame.
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 0, sent),
      BPF_STMT(BPF_RET | BPF_K, control),
      BPF_STMT(BPF_RET | BPF_K, data),
  };
  struct sock_fprog filter = {sizeof program / sizeof *program, program};
  return setsockopt(port->fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

// The threads of one process find the same group, in which the kernel spreads frames by their flows.
static int join_fanout(struct port *port, int index) {
  int group = ((getpid() * 251 + index) & 0xffff) | PACKET_FANOUT_HASH << 16;
  return set_option(port, PACKET_FANOUT, group | FANOUT_IGNORE_OUTGOING << 16) == 0 ? 0 : set_option(port, PACKET_FANOUT, group);
}

static int packet_open(struct port *port) {
  // Protocol 0 receives nothing until bind(2) has named the device.
  port->fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (port->fd < 0) return fail(port, "socket");
  int index = if_nametoindex(port->device);
  if (index == 0) return fail(port, "if_nametoindex");

  // With COPY_THRESH, a frame too large for its slot is queued whole on the socket as well.
  if (set_option(port, PACKET_VERSION, TPACKET_V2) < 0 || set_option(port, PACKET_RESERVE, HEADROOM) < 0 ||
      set_option(port, PACKET_VNET_HDR, 1) < 0 || set_option(port, PACKET_COPY_THRESH, 1) < 0 ||
      set_option(port, PACKET_IGNORE_OUTGOING, !port->outgoing) < 0) {
    return fail(port, "setsockopt");
  }
  enlarge_buffer(port->fd, SO_RCVBUFFORCE, SO_RCVBUF);
  enlarge_buffer(port->fd, SO_SNDBUFFORCE, SO_SNDBUF);

  size_t size = (size_t)port->ring_slots * RING_SLOT;
  struct tpacket_req ring = {RING_BLOCK, size / RING_BLOCK, RING_SLOT, port->ring_slots};
  if (setsockopt(port->fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring) < 0) return fail(port, "PACKET_RX_RING");
  port->ring_mapped = true;
  if (mmap(port->pool + port->ring, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, port->fd, 0) == MAP_FAILED) {
    return fail(port, "mmap");
  }

  // Nothing gets in until the socket is in its group, or two threads would get the same frame.
  if (port->takes != TAKES_ALL && set_filter(port, 0, 0) < 0) return fail(port, "SO_ATTACH_FILTER");
  struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = index};
  if (bind(port->fd, (struct sockaddr *)&address, sizeof address) < 0) return fail(port, "bind");
  if (port->shared && join_fanout(port, index) < 0) return fail(port, "PACKET_FANOUT");
  uint32_t data = port->takes == TAKES_DATA ? UINT32_MAX : 0;
  if (port->takes != TAKES_ALL && set_filter(port, ~data, data) < 0) return fail(port, "SO_ATTACH_FILTER");
  // The router's MAC need not be the device's. The kernel undoes this when the socket closes.
  struct packet_mreq promiscuous = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
  if (!port->outgoing && port->takes != TAKES_CONTROL && setsockopt(port->fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &promiscuous, sizeof promiscuous) < 0) {
    return fail(port, "PACKET_ADD_MEMBERSHIP");
  }
  return 0;
}

static int32_t slot_at(const struct port *port, int index) {
  return port->ring + (index & (port->ring_slots - 1)) * RING_SLOT;
}

static struct tpacket2_hdr *slot_header(const struct port *port, int index) {
  return (struct tpacket2_hdr *)(port->pool + slot_at(port, index));
}

// Reads the queued copy of a frame that its slot could not hold.
static bool read_copy(struct port *port, struct rx_frame *frame, int32_t floor, struct virtio_net_hdr *offloads) {
  struct iovec parts[] = {{offloads, sizeof *offloads}, {port->pool + floor + HEADROOM, MAX_FRAME}};
  struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
  ssize_t length = recvmsg(port->fd, &message, 0);
  // A pending link error is reported once, in place of the frame.
  if (length < 0 && (errno == ENETDOWN || errno == EINTR)) length = recvmsg(port->fd, &message, 0);
  if (length < (ssize_t)sizeof *offloads || (message.msg_flags & MSG_TRUNC)) return false;
  frame->floor = floor;
  frame->start = floor + HEADROOM;
  frame->end = frame->start + length - sizeof *offloads;
  return true;
}

// The kernel takes the outer VLAN tag out of the frame before a packet socket sees it.
static void restore_tag(struct port *port, struct rx_frame *frame, const struct tpacket2_hdr *slot) {
  uint16_t type = slot->tp_status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : ETH_P_8021Q;
  uint16_t tag[] = {htons(type), htons(slot->tp_vlan_tci)};
  frame->start -= VLAN_TAG;
  frame->checksum_start += VLAN_TAG;
  uint8_t *bytes = port->pool + frame->start;
  memmove(bytes, bytes + VLAN_TAG, 2 * ETH_ALEN);
  memcpy(bytes + 2 * ETH_ALEN, tag, VLAN_TAG);
}

static int packet_receive(struct port *port) {
  for (; port->held_slots > 0; port->held_slots--) {
    __atomic_store_n(&slot_header(port, port->next_slot - port->held_slots)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
  }
  int count = 0;
  int32_t spill = port->spill;
  while (port->held_slots < RX_BATCH && port->held_slots < port->ring_slots && spill_has_room(port, spill)) {
    struct tpacket2_hdr *slot = slot_header(port, port->next_slot);
    uint32_t status = __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
    if (!(status & TP_STATUS_USER)) break;
    int32_t at = slot_at(port, port->next_slot);
    port->next_slot = (port->next_slot + 1) & (port->ring_slots - 1);
    port->held_slots++;
    __builtin_prefetch(slot_header(port, port->next_slot + 3), 1);

    struct rx_frame *frame = &port->batches->rx[count];
    struct virtio_net_hdr offloads;
    if (slot->tp_snaplen == slot->tp_len) {
      frame->floor = at + TPACKET2_HDRLEN;
      frame->start = at + slot->tp_mac;
      frame->end = frame->start + slot->tp_len;
      prefetch_frame(port->pool + frame->start);
      memcpy(&offloads, port->pool + frame->start - sizeof offloads, sizeof offloads);
    } else if ((status & TP_STATUS_COPY) && read_copy(port, frame, spill, &offloads)) {
      spill = spill_after(frame);
    } else {
      port->lost++;
      continue;
    }
    // Before Linux 6.2 a fanout group gets what others send, too.
    if (port->shared && ((struct sockaddr_ll *)((uint8_t *)slot + TPACKET_ALIGN(sizeof *slot)))->sll_pkttype == PACKET_OUTGOING) continue;
    note_offloads(frame, &offloads);
    frame->seconds = slot->tp_sec;
    frame->nanoseconds = slot->tp_nsec;
    if (status & TP_STATUS_VLAN_VALID) restore_tag(port, frame, slot);
    count++;
  }
  return count;
}

static int packet_send(struct port *port, int count) {
  static const struct virtio_net_hdr no_offloads;
  struct iovec parts[TX_BATCH][2];
  struct mmsghdr messages[TX_BATCH];
  for (int i = 0; i < count; i++) {
    struct tx_frame frame = port->batches->tx[i];
    parts[i][0] = (struct iovec){(void *)&no_offloads, sizeof no_offloads};
    parts[i][1] = (struct iovec){port->pool + frame.start, frame.end - frame.start};
    messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = parts[i], .msg_iovlen = 2}};
  }
  // sendmmsg stops at the first frame that fails, and reports the error only if that frame came first.
  int refused = 0;
  for (int done = 0; done < count;) {
    int sent = sendmmsg(port->fd, messages + done, count - done, 0);
    // A link that was down leaves an error behind, which is reported once, in place of sending.
    if (sent < 0 && errno == ENETDOWN) sent = sendmmsg(port->fd, messages + done, count - done, 0);
    if (sent < 0 && errno == EINTR) continue;
    refused += sent <= 0;
    done += sent <= 0 ? 1 : sent;
  }
  return refused;
}

static uint32_t packet_missed(struct port *port) {
  struct tpacket_stats statistics = {0};
  socklen_t length = sizeof statistics;
  getsockopt(port->fd, SOL_PACKET, PACKET_STATISTICS, &statistics, &length);
  return statistics.tp_drops;
}

// A device that leaves the namespace unbinds the socket for good, even if it comes back with the same index.
static bool packet_attached(struct port *port) {
  struct sockaddr_ll address = {0};
  socklen_t length = sizeof address;
  return getsockname(port->fd, (struct sockaddr *)&address, &length) == 0 && address.sll_ifindex > 0;
}

// Plain memory takes the ring's place, so that the pool never has a hole.
static void packet_close(struct port *port) {
  if (!port->ring_mapped || port->abandoned) return;
  mmap(port->pool + port->ring, (size_t)port->ring_slots * RING_SLOT, PROT_READ | PROT_WRITE,
       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
}

const struct driver packet_driver = {packet_open, packet_receive, packet_send, packet_missed, NULL, packet_attached, packet_close};
