// The `tap` driver: the router is the far end of a TAP device's wire. One system call moves one frame.
#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "port.h"

#define ATTACH_TRIES 50

// Attaches to the device if it exists. Else the kernel makes one, which goes away when the port closes.
static int attach(struct port *port) {
  port->fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
  if (port->fd < 0) return fail(port, "/dev/net/tun");
  struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI | IFF_VNET_HDR | (port->shared ? IFF_MULTI_QUEUE : 0)};
  memcpy(request.ifr_name, port->device, IFNAMSIZ);
  if (ioctl(port->fd, TUNSETIFF, &request) < 0 || ioctl(port->fd, TUNGETIFF, &request) < 0) return fail(port, "TUNSETIFF");
  // Whoever has the first queue decides whether frames have a virtio-net header.
  return request.ifr_flags & IFF_VNET_HDR ? 0 : (errno = EBUSY, fail(port, "TUNSETIFF"));
}

static int tap_open(struct port *port) {
  // When a new device is announced, `ip tuntap add` still has it open.
  for (int tries = 1; attach(port) < 0; tries++) {
    if (errno != EBUSY || tries == ATTACH_TRIES) return -1;
    close(port->fd);
    usleep(2000);
  }
  // A persistent device remembers the header size of its last user.
  int header_size = sizeof(struct virtio_net_hdr);
  if (ioctl(port->fd, TUNSETVNETHDRSZ, &header_size) < 0) return fail(port, "TUNSETVNETHDRSZ");
  // A 64 KiB TCP segment then costs one read, not forty.
  if (ioctl(port->fd, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6) < 0) return fail(port, "TUNSETOFFLOAD");
  return device_bring_up(port->device, port->mtu) < 0 ? fail(port, "SIOCSIFFLAGS") : 0;
}

static int tap_receive(struct port *port) {
  struct virtio_net_hdr offloads;
  int count = 0;
  for (int32_t spill = port->spill; count < RX_BATCH && spill_has_room(port, spill);) {
    uint8_t *header = port->pool + spill + HEADROOM - sizeof offloads;
    // One byte more than the largest frame, to tell that one from a frame that was cut.
    ssize_t length = read(port->fd, header, sizeof offloads + MAX_FRAME + 1);
    if (length < 0 && errno == EINTR) continue;
    if (length < (ssize_t)sizeof offloads) break;
    length -= sizeof offloads;
    if (length > MAX_FRAME) {
      port->lost++;
      break;
    }
    struct rx_frame *frame = &port->batches->rx[count++];
    *frame = (struct rx_frame){.floor = spill, .start = spill + HEADROOM, .end = spill + HEADROOM + length};
    memcpy(&offloads, header, sizeof offloads);
    note_offloads(frame, &offloads);
    spill = spill_after(frame);
  }
  return count;
}

static int tap_send(struct port *port, int count) {
  static const struct virtio_net_hdr no_offloads;
  int refused = 0;
  for (int i = 0; i < count; i++) {
    struct tx_frame frame = port->batches->tx[i];
    struct iovec parts[] = {{(void *)&no_offloads, sizeof no_offloads}, {port->pool + frame.start, frame.end - frame.start}};
    ssize_t written;
    do written = writev(port->fd, parts, 2);
    while (written < 0 && errno == EINTR);
    refused += written < 0;
  }
  return refused;
}

static bool tap_attached(struct port *port) {
  struct ifreq request;
  return ioctl(port->fd, TUNGETIFF, &request) == 0;
}

const struct driver tap_driver = {.open = tap_open, .receive = tap_receive, .send = tap_send, .attached = tap_attached};
