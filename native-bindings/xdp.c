// The `xdp` driver: AF_XDP in copy mode. All ports share one UMEM inside the frame pool, so a frame is
// rewritten in the chunk where it arrived, and that chunk is handed to the sending port.
#include <errno.h>
#include <linux/bpf.h>
#include <linux/if_xdp.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

// A chunk's holder. A port's number is added to the last two, so that its chunks can be taken back.
enum { FREE, LENT, FILLING, SENDING = FILLING + MAX_XDP_PORTS };

#define BIND_TRIES 100
// The kernel sends this many frames in one call, and then says EAGAIN.
#define TX_BURST 32

static uint32_t load(const uint32_t *index) { return __atomic_load_n(index, __ATOMIC_ACQUIRE); }
static void store(uint32_t *index, uint32_t value) { __atomic_store_n(index, value, __ATOMIC_RELEASE); }

static uint64_t *address_at(const struct xdp_ring *ring, uint32_t index) { return (uint64_t *)ring->entries + index % XDP_RING; }
static struct xdp_desc *frame_at(const struct xdp_ring *ring, uint32_t index) { return (struct xdp_desc *)ring->entries + index % XDP_RING; }

static void free_chunk(struct xdp_state *xdp, int32_t chunk) {
  xdp->umem->slots[chunk] = FREE;
  xdp->umem->slots[xdp->chunks + xdp->umem->free_count++] = chunk;
}

static void take_back_sent(struct xdp_state *xdp) {
  uint32_t end = load(xdp->completion.producer);
  for (uint32_t i = *xdp->completion.consumer; i != end; i++) free_chunk(xdp, *address_at(&xdp->completion, i) / CHUNK);
  store(xdp->completion.consumer, end);
}

static void take_back_lent(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  for (; xdp->lent > 0; xdp->lent--) {
    int32_t chunk = port->lent_chunks[xdp->lent - 1];
    if (xdp->umem->slots[chunk] == LENT) free_chunk(xdp, chunk);
  }
}

static void refill(struct xdp_state *xdp) {
  struct umem *umem = xdp->umem;
  uint32_t next = *xdp->fill.producer;
  for (; xdp->filling < XDP_RING && umem->free_count > 0; xdp->filling++) {
    int32_t chunk = umem->slots[xdp->chunks + --umem->free_count];
    umem->slots[chunk] = FILLING + xdp->number;
    *address_at(&xdp->fill, next++) = (uint64_t)chunk * CHUNK;
  }
  store(xdp->fill.producer, next);
}

static int map_ring(struct port *port, struct xdp_ring *ring, struct xdp_ring_offset at, size_t entry, off_t which) {
  size_t bytes = at.desc + XDP_RING * entry;
  uint8_t *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, port->fd, which);
  if (memory == MAP_FAILED) return -1;
  *ring = (struct xdp_ring){(uint32_t *)(memory + at.producer), (uint32_t *)(memory + at.consumer), memory + at.desc, memory, bytes};
  return 0;
}

static int make_rings(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  int size = XDP_RING, rings[] = {XDP_UMEM_FILL_RING, XDP_UMEM_COMPLETION_RING, XDP_RX_RING, XDP_TX_RING};
  for (int i = 0; i < 4; i++) {
    if (setsockopt(port->fd, SOL_XDP, rings[i], &size, sizeof size) < 0) return -1;
  }
  struct xdp_mmap_offsets at;
  socklen_t length = sizeof at;
  if (getsockopt(port->fd, SOL_XDP, XDP_MMAP_OFFSETS, &at, &length) < 0) return -1;
  return map_ring(port, &xdp->fill, at.fr, sizeof(uint64_t), XDP_UMEM_PGOFF_FILL_RING) ||
         map_ring(port, &xdp->completion, at.cr, sizeof(uint64_t), XDP_UMEM_PGOFF_COMPLETION_RING) ||
         map_ring(port, &xdp->rx, at.rx, sizeof(struct xdp_desc), XDP_PGOFF_RX_RING) ||
         map_ring(port, &xdp->tx, at.tx, sizeof(struct xdp_desc), XDP_PGOFF_TX_RING) ? -1 : 0;
}

// The kernel lets go of a queue a little after its last socket has closed.
static int bind_queue(struct port *port, struct sockaddr_xdp address) {
  for (int tries = 1;; tries++) {
    int result = bind(port->fd, (struct sockaddr *)&address, sizeof address);
    if (result == 0 || errno != EBUSY || tries == BIND_TRIES) return result;
    usleep(2000);
  }
}

// Shares the UMEM of another port. The first port registers it, and so does one whose fellows have lost their devices.
static int bind_socket(struct port *port, int index) {
  struct xdp_state *xdp = &port->xdp;
  for (int i = 0; i < MAX_XDP_PORTS; i++) {
    if (xdp->umem->sockets[i] <= 0) continue;
    if (bind_queue(port, (struct sockaddr_xdp){AF_XDP, XDP_SHARED_UMEM, index, 0, xdp->umem->sockets[i] - 1}) == 0) return 0;
    if (errno != EBADF) return fail(port, "bind");
  }
  struct xdp_umem_reg memory = {.addr = (uintptr_t)(port->pool + xdp->base), .len = (size_t)xdp->chunks * CHUNK, .chunk_size = CHUNK};
  if (setsockopt(port->fd, SOL_XDP, XDP_UMEM_REG, &memory, sizeof memory) < 0) return fail(port, "XDP_UMEM_REG");
  return bind_queue(port, (struct sockaddr_xdp){AF_XDP, XDP_COPY, index, 0, 0}) < 0 ? fail(port, "bind") : 0;
}

static int xdp_open(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  xdp->link = xdp->number = -1;
  if (!xdp->umem->started) {
    for (int32_t chunk = 0; chunk < xdp->chunks; chunk++) free_chunk(xdp, chunk);
    xdp->umem->started = true;
  }
  int index = if_nametoindex(port->device), number = 0;
  if (index == 0) return fail(port, "if_nametoindex");
  while (number < MAX_XDP_PORTS && xdp->umem->sockets[number] != 0) number++;
  if (number == MAX_XDP_PORTS) return errno = EMFILE, fail(port, "socket");
  port->fd = socket(AF_XDP, SOCK_RAW | SOCK_CLOEXEC, 0);
  if (port->fd < 0) return fail(port, "socket");
  // By default a card could have only about a hundred frames under way.
  enlarge_buffer(port->fd, SO_SNDBUFFORCE, SO_SNDBUF);
  if (make_rings(port) < 0) return fail(port, "rings");
  if (bind_socket(port, index) < 0) return -1;
  xdp->umem->sockets[xdp->number = number] = port->fd + 1;
  refill(xdp);
  return 0;
}

static int xdp_engage(struct port *port, int longest) {
  struct xdp_state *xdp = &port->xdp;
  if (xdp->link >= 0) close(xdp->link);
  xdp->link = longest == 0 ? -1 : xdp_attach(if_nametoindex(port->device), port->fd, longest, &port->failed);
  return longest != 0 && xdp->link < 0 ? -1 : 0;
}

// No other port may bind to its socket from now on, or take its number yet.
static void xdp_before_close(struct port *port) {
  if (port->xdp.number >= 0 && !port->abandoned) port->xdp.umem->sockets[port->xdp.number] = -1;
}

static void xdp_close(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  xdp_engage(port, 0);
  struct xdp_ring *rings[] = {&xdp->fill, &xdp->completion, &xdp->rx, &xdp->tx};
  for (int i = 0; i < 4; i++) {
    if (rings[i]->memory) munmap(rings[i]->memory, rings[i]->bytes);
  }
}

// Closing the socket has waited until the kernel has left its chunks alone.
static void xdp_after_close(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  if (xdp->number < 0 || port->abandoned) return;
  xdp->umem->sockets[xdp->number] = 0;
  take_back_lent(port);
  for (int32_t chunk = 0; chunk < xdp->chunks; chunk++) {
    int32_t holder = xdp->umem->slots[chunk];
    if (holder == FILLING + xdp->number || holder == SENDING + xdp->number) free_chunk(xdp, chunk);
  }
}

// Has the kernel send what is in the ring. Older kernels move the ring's consumer only when they find it empty,
// so that does not show whether a call got anywhere. EAGAIN may also mean a full device, and so the calls are counted.
static void transmit(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  uint32_t end = *xdp->tx.producer;
  for (int calls = (end - load(xdp->tx.consumer)) / TX_BURST + 1; calls > 0 && load(xdp->tx.consumer) != end;) {
    int error = sendto(port->fd, NULL, 0, MSG_DONTWAIT, NULL, 0) < 0 ? errno : 0;
    take_back_sent(xdp);
    // EBUSY says that the device dropped one.
    if (error == EBUSY) xdp->refused++;
    else if (error == EAGAIN) calls--;
    else break;
  }
  xdp->unsent = load(xdp->tx.consumer) != end;
}

static int xdp_receive(struct port *port) {
  struct xdp_state *xdp = &port->xdp;
  if (xdp->unsent) transmit(port);
  take_back_lent(port);
  take_back_sent(xdp);
  if (xdp->filling < XDP_RING) refill(xdp);
  uint32_t next = *xdp->rx.consumer, waiting = load(xdp->rx.producer) - next;
  if (waiting == 0) return 0;
  for (; xdp->lent < RX_BATCH && (uint32_t)xdp->lent < waiting; xdp->lent++) {
    struct xdp_desc frame = *frame_at(&xdp->rx, next++);
    int32_t chunk = port->lent_chunks[xdp->lent] = frame.addr / CHUNK, start = xdp->base + frame.addr;
    xdp->umem->slots[chunk] = LENT;
    port->batches->rx[xdp->lent] = (struct rx_frame){.start = start, .end = start + frame.len, .floor = xdp->base + chunk * CHUNK};
    prefetch_frame(port->pool + start);
  }
  xdp->filling -= xdp->lent;
  store(xdp->rx.consumer, next);
  return xdp->lent;
}

// Every frame must lie in a chunk that is lent. The chunk comes back through the completion ring.
static int xdp_send(struct port *port, int count) {
  struct xdp_state *xdp = &port->xdp;
  uint32_t next = *xdp->tx.producer;
  for (int i = 0; i < count; i++) {
    struct tx_frame frame = port->batches->tx[i];
    uint32_t address = frame.start - xdp->base, chunk = address / CHUNK;
    // The kernel would skip an empty frame, or one that leaves its chunk, and never give the chunk back.
    bool fits = frame.end > frame.start && (uint32_t)(frame.end - frame.start) <= CHUNK - address % CHUNK;
    if (!fits || chunk >= (uint32_t)xdp->chunks || xdp->umem->slots[chunk] != LENT || next - load(xdp->tx.consumer) == XDP_RING) {
      xdp->refused++;
      continue;
    }
    xdp->umem->slots[chunk] = SENDING + xdp->number;
    *frame_at(&xdp->tx, next++) = (struct xdp_desc){address, frame.end - frame.start, 0};
  }
  store(xdp->tx.producer, next);
  transmit(port);
  int refused = xdp->refused;
  xdp->refused = 0;
  return refused;
}

static uint32_t xdp_missed(struct port *port) {
  struct xdp_statistics statistics = {0};
  socklen_t length = sizeof statistics;
  if (getsockopt(port->fd, SOL_XDP, XDP_STATISTICS, &statistics, &length) < 0) return 0;
  uint64_t before = port->xdp.dropped;
  port->xdp.dropped = statistics.rx_dropped + statistics.rx_ring_full;
  return port->xdp.dropped - before;
}

const struct driver xdp_driver = {
    .open = xdp_open,
    .receive = xdp_receive,
    .send = xdp_send,
    .missed = xdp_missed,
    .engage = xdp_engage,
    .before_close = xdp_before_close,
    .close = xdp_close,
    .after_close = xdp_after_close,
};
