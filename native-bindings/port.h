// What the drivers have in common. They open devices and move batches of frames; they never look inside one.
#pragma once

#include <linux/virtio_net.h>
#include <net/if.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "xdp.h"

// These mirror src/wire/frame-pool.ts and src/ports/native.ts.
#define HEADROOM 256
#define MAX_FRAME (40 + 0xffff + 22)
#define RX_BATCH 64
#define TX_BATCH 256
#define RING_SLOT 2048
#define VLAN_TAG 4
// Frames that come by read(2) are laid one after another here, for as long as the largest would fit.
#define SPILL_BYTES (256 * 1024)

// All positions are offsets into the frame pool.
struct rx_frame {
  int32_t start, end, floor;
  // From the virtio-net header: work that the sender left to a network card.
  int32_t needs_checksum, checksum_start, checksum_offset, gso_type, gso_size;
  int32_t seconds, nanoseconds;
};

struct tx_frame {
  int32_t start, end;
};

// Shared with JavaScript, which reads it as an Int32Array.
struct batches {
  struct rx_frame rx[RX_BATCH];
  struct tx_frame tx[TX_BATCH];
};

struct port;

struct driver {
  // Returns 0, or -1 with errno set and `port->failed` naming the step.
  int (*open)(struct port *port);
  // Gives back the frames of the last batch, fills `batches->rx`, and returns how many there are.
  int (*receive)(struct port *port);
  // Sends from `batches->tx`, and returns how many frames the kernel refused.
  int (*send)(struct port *port, int count);
  // Frames that the kernel had no room for since the last call. May be NULL.
  uint32_t (*missed)(struct port *port);
  // Starts taking frames of up to `longest` bytes from the device, or with 0 stops. Returns as `open`. May be NULL.
  int (*engage)(struct port *port, int longest);
  // Whether the device that it opened is still there. May be NULL.
  bool (*attached)(struct port *port);
  // Undoes what `open` did, or began to do, but for the descriptor. May be NULL.
  void (*close)(struct port *port);
  // Gets a ring that has stalled going again. Returns 1 if it had stalled, 0 if not, or fails as `open`. May be NULL.
  int (*recover)(struct port *port);
  // `close` may run in another thread, so what it has to do with other ports is done by these two. Both may be NULL.
  void (*before_close)(struct port *port);
  void (*after_close)(struct port *port);
};

// Which frames a packet socket gets. Control frames are those of ARP, ND, MLD, IS-IS and OSPF.
enum takes { TAKES_ALL, TAKES_CONTROL, TAKES_DATA, TAKES_CONTROL_SENT, TAKES_NOTHING };

// See tagged.c. It is open if it has memory.
struct tagged_ring {
  uint8_t *memory;
  int fd, slot_bytes, next;
};

struct port {
  const struct driver *driver;
  char device[IFNAMSIZ];
  int fd;
  const char *failed;
  uint8_t *pool;
  struct batches *batches;
  // This port's part of the pool: the spill area, then the ring.
  int32_t spill, ring;
  int ring_slots, next_slot, held_slots;
  bool ring_mapped;
  // Slots that were given back since the kernel's count of drops was last read.
  uint64_t freed_slots;
  bool stalled;
  struct tagged_ring tagged;
  // Frames that were refused, and that exceed the MTU by their tags alone.
  uint32_t refused_for_tags;
  // Also receive what others send on the device.
  bool outgoing;
  enum takes takes;
  // Other threads open the device too, and each gets some of the flows.
  bool shared;
  // The process is ending, and the pool may be gone already.
  bool abandoned;
  struct xdp_state xdp;
  int32_t lent_chunks[RX_BATCH];
  int mtu;
  // Frames that arrived but could not be read whole.
  uint32_t lost;
};

extern const struct driver packet_driver, tap_driver, xdp_driver;

struct device_info {
  int index, mtu;
  bool up;
  uint8_t mac[6];
  bool ethernet;
};

int device_info(const char *name, struct device_info *info);
int device_bring_up(const char *name, int mtu);
void enlarge_buffer(int fd, int forced, int limited);
bool device_is_tap(int fd, const char *name);
int device_watch(bool addresses);
void device_drain(int fd);
// Calls `action` in the network namespace at `path`. Returns 0, or the error that kept it from being called.
int netns_run(const char *path, void (*action)(void *), void *data);

// The socket gets `control` bytes of each control frame, and `data` bytes of each other one.
int packet_set_filter(struct port *port, uint32_t control, uint32_t data);
bool fits_but_for_tags(const struct port *port, const uint8_t *frame, int length);
bool tagged_send(struct port *port, const uint8_t *frame, int length);
void tagged_close(struct tagged_ring *ring);

static inline int fail(struct port *port, const char *step) {
  port->failed = step;
  return -1;
}

// Another core wrote the frame. Its headers are fetched for the whole batch at once, not one miss at a time.
static inline void prefetch_frame(const uint8_t *frame) {
  __builtin_prefetch(frame, 1);
  __builtin_prefetch(frame + 64, 1);
  __builtin_prefetch(frame + 128, 0);
}

static inline bool spill_has_room(const struct port *port, int32_t at) {
  return at + HEADROOM + MAX_FRAME + 16 <= port->spill + SPILL_BYTES;
}

static inline int32_t spill_after(const struct rx_frame *frame) { return (frame->end + 63) & ~63; }

static inline void note_offloads(struct rx_frame *frame, const struct virtio_net_hdr *header) {
  frame->needs_checksum = header->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM;
  frame->checksum_start = header->csum_start;
  frame->checksum_offset = header->csum_offset;
  frame->gso_type = header->gso_type & ~VIRTIO_NET_HDR_GSO_ECN;
  frame->gso_size = header->gso_size;
}
