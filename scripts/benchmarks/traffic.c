// The benchmark's generator and sink. It sends the same frames over and over through an AF_XDP socket,
// counts what arrives on another device, prints one line of JSON, and always stops by itself.
//
// Usage: traffic OUT-DEVICE IN-DEVICE FRAMES SECONDS PACKETS-A-SECOND [EXPECTED-HEX]
// FRAMES is one frame in hexadecimal, or LENGTH@FILE for a file of frames of that length.
// A rate of 0 means as fast as possible. With EXPECTED-HEX, arriving frames are compared with it and
// timed. The last 8 bytes of a frame hold the time at which it was sent, and are not compared.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/if_xdp.h>
#include <net/if.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define SLOTS 1024
#define SLOT 2048
#define BURST 32
#define MAX_SECONDS 30
#define SAMPLES 16384
#define STAMP 8

struct ring {
  uint32_t *producer, *consumer;
  void *entries;
};

static int must(int result, const char *step) {
  if (result >= 0) return result;
  perror(step);
  exit(1);
}

static void *map(size_t size, int fd, off_t offset) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE | (fd < 0 ? MAP_ANONYMOUS : 0), fd, offset);
  must(memory == MAP_FAILED ? -1 : 0, "mmap");
  return memory;
}

// The clock that the kernel stamps arriving frames with.
static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static size_t unhex(const char *text, uint8_t *bytes) {
  size_t length = 0;
  while (length < SLOT && sscanf(text + 2 * length, "%2hhx", bytes + length) == 1) length++;
  return length;
}

static uint8_t *read_frames(const char *text, size_t *length, size_t *count) {
  static uint8_t one[SLOT];
  const char *path = strchr(text, '@');
  if (!path) return *length = unhex(text, one), *count = 1, one;
  int fd = must(open(path + 1, O_RDWR), path + 1);
  *length = atoi(text);
  *count = lseek(fd, 0, SEEK_END) / *length;
  return map(*count * *length, fd, 0);
}

static uint64_t received_on(const char *device) {
  char path[128];
  unsigned long long count = 0;
  snprintf(path, sizeof path, "/sys/class/net/%s/statistics/rx_packets", device);
  FILE *file = fopen(path, "r");
  must(file && fscanf(file, "%llu", &count) == 1 ? 0 : -1, path);
  fclose(file);
  return count;
}

static struct ring map_ring(int fd, struct xdp_ring_offset offsets, size_t entry, off_t which) {
  uint8_t *memory = map(offsets.desc + SLOTS * entry, fd, which);
  return (struct ring){(uint32_t *)(memory + offsets.producer), (uint32_t *)(memory + offsets.consumer), memory + offsets.desc};
}

static int open_sender(const char *device, uint8_t *frames, struct ring *tx, struct ring *done) {
  int fd = must(socket(AF_XDP, SOCK_RAW, 0), "AF_XDP");
  struct xdp_umem_reg memory = {.addr = (uintptr_t)frames, .len = SLOTS * SLOT, .chunk_size = SLOT};
  must(setsockopt(fd, SOL_XDP, XDP_UMEM_REG, &memory, sizeof memory), "XDP_UMEM_REG");
  int slots = SLOTS, rings[] = {XDP_UMEM_FILL_RING, XDP_UMEM_COMPLETION_RING, XDP_TX_RING};
  for (int i = 0; i < 3; i++) must(setsockopt(fd, SOL_XDP, rings[i], &slots, sizeof slots), "ring");
  struct xdp_mmap_offsets offsets;
  socklen_t length = sizeof offsets;
  must(getsockopt(fd, SOL_XDP, XDP_MMAP_OFFSETS, &offsets, &length), "XDP_MMAP_OFFSETS");
  *tx = map_ring(fd, offsets.tx, sizeof(struct xdp_desc), XDP_PGOFF_TX_RING);
  *done = map_ring(fd, offsets.cr, sizeof(uint64_t), XDP_UMEM_PGOFF_COMPLETION_RING);
  struct sockaddr_xdp address = {.sxdp_family = AF_XDP, .sxdp_ifindex = if_nametoindex(device), .sxdp_flags = XDP_COPY};
  // The kernel lets go of the last run's socket a little after that run has ended.
  int bound;
  for (int tries = 0; (bound = bind(fd, (struct sockaddr *)&address, sizeof address)) < 0 && errno == EBUSY && tries < 500; tries++) {
    usleep(10000);
  }
  must(bound, "bind");
  return fd;
}

// A ring that keeps the first frames to arrive, and is read when the run is over.
static uint8_t *open_sampler(const char *device) {
  int fd = must(socket(AF_PACKET, SOCK_RAW, 0), "AF_PACKET"), version = TPACKET_V2;
  struct tpacket_req ring = {1 << 16, SAMPLES * 512 >> 16, 512, SAMPLES};
  must(setsockopt(fd, SOL_PACKET, PACKET_VERSION, &version, sizeof version), "PACKET_VERSION");
  must(setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring), "PACKET_RX_RING");
  struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = if_nametoindex(device)};
  must(bind(fd, (struct sockaddr *)&address, sizeof address), "bind");
  return map(SAMPLES * 512, fd, 0);
}

static int by_value(const void *a, const void *b) {
  return (*(int64_t *)a > *(int64_t *)b) - (*(int64_t *)a < *(int64_t *)b);
}

static void print_samples(uint8_t *ring, const uint8_t *expected, size_t length) {
  static int64_t delays[SAMPLES];
  int right = 0, wrong = 0;
  for (int i = 0; i < SAMPLES; i++) {
    struct tpacket2_hdr *slot = (void *)(ring + i * 512);
    if (!(slot->tp_status & TP_STATUS_USER)) break;
    uint8_t *frame = (uint8_t *)slot + slot->tp_mac;
    // A kernel router speaks MLD and ND of its own accord.
    if (((struct sockaddr_ll *)((uint8_t *)slot + TPACKET_ALIGN(sizeof *slot)))->sll_pkttype == PACKET_MULTICAST) continue;
    if (slot->tp_len != length || memcmp(frame, expected, length - STAMP) != 0) {
      wrong++;
      continue;
    }
    int64_t sent;
    memcpy(&sent, frame + length - STAMP, STAMP);
    delays[right++] = slot->tp_sec * 1000000000LL + slot->tp_nsec - sent;
  }
  qsort(delays, right, sizeof *delays, by_value);
  printf(",\"right\":%d,\"wrong\":%d,\"p50\":%lld,\"p99\":%lld", right, wrong, (long long)delays[right / 2], (long long)delays[right * 99 / 100]);
}

int main(int argc, char **argv) {
  if (argc < 6) return fprintf(stderr, "see the top of traffic.c for the usage\n"), 2;
  size_t length, variety;
  uint8_t expected[SLOT], *frames = map(SLOTS * SLOT, -1, 0), *originals = read_frames(argv[3], &length, &variety);
  double seconds = atof(argv[4]), rate = atof(argv[5]);
  if (seconds > MAX_SECONDS) seconds = MAX_SECONDS;
  for (int i = 0; i < SLOTS; i++) memcpy(frames + i * SLOT, originals, length);
  struct ring tx, done;
  int fd = open_sender(argv[1], frames, &tx, &done);
  uint8_t *samples = argc > 6 ? open_sampler(argv[2]) : NULL;

  uint64_t before = received_on(argv[2]), sent = 0;
  int64_t began = now(), time;
  while ((time = now()) - began < seconds * 1e9) {
    uint32_t completed = __atomic_load_n(done.producer, __ATOMIC_ACQUIRE);
    __atomic_store_n(done.consumer, completed, __ATOMIC_RELEASE);
    int64_t due = rate > 0 ? (time - began) * rate / 1e9 + 1 - sent : BURST;
    int count = 0;
    for (; count < due && count < BURST && (uint32_t)sent - completed < SLOTS; count++, sent++) {
      uint64_t at = sent % SLOTS * SLOT;
      if (variety > 1) memcpy(frames + at, originals + sent % variety * length, length);
      memcpy(frames + at + length - STAMP, &time, STAMP);
      ((struct xdp_desc *)tx.entries)[sent % SLOTS] = (struct xdp_desc){at, length, 0};
    }
    __atomic_store_n(tx.producer, (uint32_t)sent, __ATOMIC_RELEASE);
    if (__atomic_load_n(tx.consumer, __ATOMIC_ACQUIRE) != (uint32_t)sent) sendto(fd, NULL, 0, MSG_DONTWAIT, NULL, 0);
  }
  sent -= (uint32_t)sent - *tx.consumer;
  // What is still in the forwarder's rings counts as forwarded, not as lost.
  uint64_t after = received_on(argv[2]), earlier;
  do {
    earlier = after;
    usleep(5000);
  } while ((after = received_on(argv[2])) != earlier && now() - time < 1e9);

  printf("{\"sent\":%llu,\"received\":%llu,\"seconds\":%f", (unsigned long long)sent, (unsigned long long)(after - before), (time - began) / 1e9);
  if (samples) print_samples(samples, expected, unhex(argv[6], expected));
  puts("}");
  return 0;
}
