// The `packet` driver: a TPACKET_V2 receive ring inside the frame pool, and sendmmsg(2). See packet(7).
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

#define RING_BLOCK (64 * 1024)
// Linux 6.2 and later.
#define FANOUT_IGNORE_OUTGOING 0x4000

static int set_option(struct port *port, int option, int value) {
  return setsockopt(port->fd, SOL_PACKET, option, &value, sizeof value);
}

// The threads of one process find the same group, in which the kernel spreads frames by their flows.
static int join_fanout(struct port *port, int index) {
  int group = ((getpid() * 251 + index) & 0xffff) | PACKET_FANOUT_HASH << 16;
  return set_option(port, PACKET_FANOUT, group | FANOUT_IGNORE_OUTGOING << 16) == 0 ? 0 : set_option(port, PACKET_FANOUT, group);
}

// The kernel undoes this when the socket closes.
static int join(struct port *port, int index, int type) {
  struct packet_mreq request = {.mr_ifindex = index, .mr_type = type};
  return setsockopt(port->fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof request) < 0 ? fail(port, "PACKET_ADD_MEMBERSHIP") : 0;
}

static int map_ring(struct port *port) {
  size_t size = (size_t)port->ring_slots * RING_SLOT;
  struct tpacket_req ring = {RING_BLOCK, size / RING_BLOCK, RING_SLOT, port->ring_slots};
  if (setsockopt(port->fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring) < 0) return fail(port, "PACKET_RX_RING");
  port->ring_mapped = true;
  void *memory = mmap(port->pool + port->ring, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, port->fd, 0);
  return memory == MAP_FAILED ? fail(port, "mmap") : 0;
}

// Plain memory takes the ring's place, so that the pool never has a hole.
static void unmap_ring(struct port *port) {
  mmap(port->pool + port->ring, (size_t)port->ring_slots * RING_SLOT, PROT_READ | PROT_WRITE,
       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
  port->ring_mapped = false;
}

// Asks for what a slot's header would say of each frame. Only a capture wants the time.
static int prepare_queue(struct port *port) {
  int timed = port->takes == TAKES_ALL;
  bool failed = set_option(port, PACKET_AUXDATA, 1) < 0 || setsockopt(port->fd, SOL_SOCKET, SO_TIMESTAMPNS, &timed, sizeof timed) < 0;
  return failed ? fail(port, "setsockopt") : 0;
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

  struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = index};
  if (port->takes == TAKES_NOTHING) {
    return bind(port->fd, (struct sockaddr *)&address, sizeof address) < 0 ? fail(port, "bind") : join(port, index, PACKET_MR_ALLMULTI);
  }
  // The guest behind a TAP may send what stalls a ring at any time: see `packet_missed`.
  bool ringless = port->takes == TAKES_DATA && device_is_tap(port->fd, port->device);
  if ((ringless ? prepare_queue(port) : map_ring(port)) < 0) return -1;

  // Nothing gets in until the socket is in its group, or two threads would get the same frame.
  if (port->takes != TAKES_ALL && packet_set_filter(port, 0, 0) < 0) return fail(port, "SO_ATTACH_FILTER");
  address.sll_protocol = htons(ETH_P_ALL);
  if (bind(port->fd, (struct sockaddr *)&address, sizeof address) < 0) return fail(port, "bind");
  if (port->shared && join_fanout(port, index) < 0) return fail(port, "PACKET_FANOUT");
  uint32_t data = port->takes == TAKES_DATA ? UINT32_MAX : 0;
  if (port->takes != TAKES_ALL && packet_set_filter(port, ~data, data) < 0) return fail(port, "SO_ATTACH_FILTER");
  if (port->outgoing || port->takes == TAKES_CONTROL) return 0;
  // The router's MAC need not be the device's. A macvlan or a virtual function may pass on only the wish for multicast.
  return join(port, index, PACKET_MR_PROMISC) < 0 ? -1 : join(port, index, PACKET_MR_ALLMULTI);
}

static int32_t slot_at(const struct port *port, int index) {
  return port->ring + (index & (port->ring_slots - 1)) * RING_SLOT;
}

static struct tpacket2_hdr *slot_header(const struct port *port, int index) {
  return (struct tpacket2_hdr *)(port->pool + slot_at(port, index));
}

// Reads a frame from the socket's queue. `message` says where to put what else is known of it.
static bool read_queued(struct port *port, struct rx_frame *frame, int32_t floor, struct virtio_net_hdr *offloads, struct msghdr *message) {
  struct iovec parts[] = {{offloads, sizeof *offloads}, {port->pool + floor + HEADROOM, MAX_FRAME}};
  message->msg_iov = parts;
  message->msg_iovlen = 2;
  ssize_t length = recvmsg(port->fd, message, 0);
  // A pending link error is reported once, in place of the frame.
  if (length < 0 && (errno == ENETDOWN || errno == EINTR)) length = recvmsg(port->fd, message, 0);
  message->msg_iov = NULL;
  if (length < 0) return false;
  if (length < (ssize_t)sizeof *offloads || (message->msg_flags & MSG_TRUNC)) return errno = EMSGSIZE, false;
  frame->floor = floor;
  frame->start = floor + HEADROOM;
  frame->end = frame->start + length - sizeof *offloads;
  return true;
}

// The kernel takes the outer VLAN tag out of the frame before a packet socket sees it.
static void restore_tag(struct port *port, struct rx_frame *frame, uint32_t status, uint16_t type, uint16_t control) {
  uint16_t tag[] = {htons(status & TP_STATUS_VLAN_TPID_VALID ? type : ETH_P_8021Q), htons(control)};
  frame->start -= VLAN_TAG;
  frame->checksum_start += VLAN_TAG;
  uint8_t *bytes = port->pool + frame->start;
  memmove(bytes, bytes + VLAN_TAG, 2 * ETH_ALEN);
  memcpy(bytes + 2 * ETH_ALEN, tag, VLAN_TAG);
}

static void note_details(struct port *port, struct rx_frame *frame, struct msghdr *message) {
  for (struct cmsghdr *part = CMSG_FIRSTHDR(message); part; part = CMSG_NXTHDR(message, part)) {
    if (part->cmsg_level == SOL_PACKET && part->cmsg_type == PACKET_AUXDATA) {
      const struct tpacket_auxdata *data = (void *)CMSG_DATA(part);
      if (data->tp_status & TP_STATUS_VLAN_VALID) restore_tag(port, frame, data->tp_status, data->tp_vlan_tpid, data->tp_vlan_tci);
    } else if (part->cmsg_level == SOL_SOCKET && part->cmsg_type == SCM_TIMESTAMPNS) {
      const struct timespec *time = (void *)CMSG_DATA(part);
      frame->seconds = time->tv_sec;
      frame->nanoseconds = time->tv_nsec;
    }
  }
}

// Without a ring each frame takes a system call, and one that a virtio-net header cannot describe fails alone.
static int receive_queued(struct port *port) {
  int count = 0;
  int32_t spill = port->spill;
  for (int tries = 0; tries < RX_BATCH && spill_has_room(port, spill); tries++) {
    struct rx_frame *frame = &port->batches->rx[count];
    struct virtio_net_hdr offloads;
    struct sockaddr_ll from;
    _Alignas(struct cmsghdr) char details[CMSG_SPACE(sizeof(struct tpacket_auxdata)) + CMSG_SPACE(sizeof(struct timespec))];
    struct msghdr message = {.msg_name = &from, .msg_namelen = sizeof from, .msg_control = details, .msg_controllen = sizeof details};
    if (!read_queued(port, frame, spill, &offloads, &message)) {
      if (errno != EINVAL && errno != EMSGSIZE) break;
      port->lost++;
      continue;
    }
    if (port->shared && from.sll_pkttype == PACKET_OUTGOING) continue;
    spill = spill_after(frame);
    note_offloads(frame, &offloads);
    note_details(port, frame, &message);
    count++;
  }
  return count;
}

static int packet_receive(struct port *port) {
  if (!port->ring_mapped) return receive_queued(port);
  port->freed_slots += port->held_slots;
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
    } else if ((status & TP_STATUS_COPY) && read_queued(port, frame, spill, &offloads, &(struct msghdr){0})) {
      // A frame that its slot could not hold is queued whole.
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
    if (status & TP_STATUS_VLAN_VALID) restore_tag(port, frame, status, slot->tp_vlan_tpid, slot->tp_vlan_tci);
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
    struct iovec frame = parts[done][1];
    if (sent < 0 && errno == EMSGSIZE && fits_but_for_tags(port, frame.iov_base, frame.iov_len)) {
      sent = tagged_send(port, frame.iov_base, frame.iov_len);
      port->refused_for_tags += !sent;
    }
    refused += sent <= 0;
    done += sent <= 0 ? 1 : sent;
  }
  return refused;
}

static bool is_filled(const struct port *port, int index) {
  return __atomic_load_n(&slot_header(port, index)->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER;
}

// At a frame that a virtio-net header cannot describe, such as one of UFO or SCTP's GSO, the kernel leaves the slot
// claimed, and drops all later frames. The sign of that is a drop from a ring that has not been full.
static uint32_t packet_missed(struct port *port) {
  struct tpacket_stats statistics = {0};
  socklen_t length = sizeof statistics;
  getsockopt(port->fd, SOL_PACKET, PACKET_STATISTICS, &statistics, &length);
  if (port->ring_mapped && statistics.tp_drops > 0 && port->freed_slots + port->held_slots < (uint64_t)port->ring_slots) {
    // Another core may still be writing the first slot of a full ring.
    port->stalled |= !is_filled(port, port->next_slot) && !is_filled(port, port->next_slot + 1);
  }
  port->freed_slots = 0;
  return statistics.tp_drops;
}

// A new ring would stall at the sender's next such frame, so the socket goes on without one. It keeps its filter and
// its place in the fanout group.
static int packet_recover(struct port *port) {
  if (!port->ring_mapped) return 0;
  port->lost += packet_missed(port);
  if (!port->stalled) return 0;
  unmap_ring(port);
  struct tpacket_req none = {0};
  if (prepare_queue(port) < 0) return -1;
  return setsockopt(port->fd, SOL_PACKET, PACKET_RX_RING, &none, sizeof none) < 0 ? fail(port, "PACKET_RX_RING") : 1;
}

// A device that leaves the namespace unbinds the socket for good, even if it comes back with the same index.
static bool packet_attached(struct port *port) {
  struct sockaddr_ll address = {0};
  socklen_t length = sizeof address;
  return getsockname(port->fd, (struct sockaddr *)&address, &length) == 0 && address.sll_ifindex > 0;
}

static void packet_close(struct port *port) {
  tagged_close(&port->tagged);
  if (port->ring_mapped && !port->abandoned) unmap_ring(port);
}

const struct driver packet_driver = {
    .open = packet_open,
    .receive = packet_receive,
    .send = packet_send,
    .missed = packet_missed,
    .attached = packet_attached,
    .close = packet_close,
    .recover = packet_recover,
};
