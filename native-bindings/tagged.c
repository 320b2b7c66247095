// Sends the frames that exceed the MTU by their VLAN tags. Beside the MTU, sendmsg(2) on a packet socket allows just
// one 802.1Q tag. A transmit ring with virtio-net headers leaves the length to the device.
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

#define RING_BYTES (2 << 20)
#define RING_BLOCK (128 * 1024)
#define DATA_OFFSET TPACKET_ALIGN(sizeof(struct tpacket2_hdr))
// A circuit's two, and that of its sub-interface.
#define MAX_TAGS 3

bool fits_but_for_tags(const struct port *port, const uint8_t *frame, int length) {
  struct ifreq request = {0};
  memcpy(request.ifr_name, port->device, IFNAMSIZ);
  if (ioctl(port->fd, SIOCGIFMTU, &request) < 0) return false;
  int header = ETH_HLEN;
  for (; header < ETH_HLEN + MAX_TAGS * VLAN_TAG && header <= length; header += VLAN_TAG) {
    int type = frame[header - 2] << 8 | frame[header - 1];
    if (type != ETH_P_8021Q && type != ETH_P_8021AD) break;
  }
  return length - header <= request.ifr_mtu;
}

void tagged_close(struct tagged_ring *ring) {
  if (!ring->memory) return;
  munmap(ring->memory, RING_BYTES);
  close(ring->fd);
  ring->memory = NULL;
}

// With protocol 0 the socket receives nothing, and so costs the device's other frames nothing.
static bool tagged_open(struct tagged_ring *ring, const char *device, int slot_bytes) {
  int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), version = TPACKET_V2, on = 1;
  if (fd < 0) return false;
  struct tpacket_req request = {RING_BLOCK, RING_BYTES / RING_BLOCK, slot_bytes, RING_BYTES / slot_bytes};
  struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex(device)};
  enlarge_buffer(fd, SO_SNDBUFFORCE, SO_SNDBUF);
  bool ready = setsockopt(fd, SOL_PACKET, PACKET_VERSION, &version, sizeof version) == 0 &&
               setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof on) == 0 &&
               setsockopt(fd, SOL_PACKET, PACKET_TX_RING, &request, sizeof request) == 0 &&
               bind(fd, (struct sockaddr *)&address, sizeof address) == 0;
  void *memory = ready ? mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
  if (memory == MAP_FAILED) return close(fd), false;
  *ring = (struct tagged_ring){.memory = memory, .fd = fd, .slot_bytes = slot_bytes};
  return true;
}

bool tagged_send(struct port *port, const uint8_t *frame, int length) {
  struct tagged_ring *ring = &port->tagged;
  // The kernel copies `hdr_len` bytes, and would read the rest from the ring later.
  struct virtio_net_hdr offloads = {.hdr_len = length > UINT16_MAX ? UINT16_MAX : length};
  int slot_bytes = RING_SLOT;
  while ((size_t)slot_bytes < DATA_OFFSET + sizeof offloads + length) slot_bytes *= 2;
  if (slot_bytes > ring->slot_bytes) tagged_close(ring);
  if (!ring->memory && !tagged_open(ring, port->device, slot_bytes)) return false;

  uint8_t *slot = ring->memory + ring->next;
  struct tpacket2_hdr *header = (struct tpacket2_hdr *)slot;
  if (__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_SENDING) return false;
  memcpy(slot + DATA_OFFSET, &offloads, sizeof offloads);
  memcpy(slot + DATA_OFFSET + sizeof offloads, frame, length);
  header->tp_len = sizeof offloads + length;
  __atomic_store_n(&header->tp_status, TP_STATUS_SEND_REQUEST, __ATOMIC_RELEASE);
  send(ring->fd, NULL, 0, MSG_DONTWAIT);
  // The kernel stays at a slot that it could not send, so the next frame takes that slot.
  if (__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & (TP_STATUS_SEND_REQUEST | TP_STATUS_WRONG_FORMAT)) {
    __atomic_store_n(&header->tp_status, TP_STATUS_AVAILABLE, __ATOMIC_RELEASE);
    return false;
  }
  ring->next = (ring->next + ring->slot_bytes) % RING_BYTES;
  return true;
}
