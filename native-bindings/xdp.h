// The `xdp` driver's two halves: the socket (xdp.c) and the program that feeds it (xdp-program.c).
#pragma once

#include <stdbool.h>
#include <stdint.h>

// These mirror src/ports/native.ts.
#define CHUNK 2048
#define XDP_RING 1024
#define MAX_XDP_PORTS 64

// Which chunks of the shared UMEM are where. JavaScript provides the memory, zeroed, and never touches it.
struct umem {
  int32_t started, free_count;
  // For each port that is open, its socket plus one. While the port closes, -1.
  int32_t sockets[MAX_XDP_PORTS];
  // For each chunk its holder, and then a stack of the free chunks.
  int32_t slots[];
};

struct xdp_ring {
  uint32_t *producer, *consumer;
  void *entries, *memory;
  uint32_t bytes;
};

struct xdp_state {
  struct umem *umem;
  // Where the UMEM is in the pool, and how many chunks it has.
  int32_t base, chunks;
  // This port's place in `umem->sockets`.
  int number;
  struct xdp_ring fill, completion, rx, tx;
  // Chunks that the kernel has to fill, and the frames of the last batch.
  int filling, lent;
  // The device has not taken all frames of the ring yet.
  bool unsent;
  // Frames that were refused, and that `send` has yet to report.
  int refused;
  int link;
  uint64_t dropped;
};

// Has the device's SRv6 frames of up to `longest` bytes go to the socket, until the returned descriptor is closed.
int xdp_attach(int device_index, int socket, int longest, const char **failed);
