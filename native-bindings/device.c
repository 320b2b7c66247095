// Network devices and namespaces, apart from their frames.
#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "port.h"

#define SOCKET_BUFFER (8 << 20)

static void close_keeping_errno(int fd) {
  int error = errno;
  close(fd);
  errno = error;
}

static int ask(const char *name, unsigned long request, struct ifreq *answer) {
  int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return -1;
  strncpy(answer->ifr_name, name, IFNAMSIZ - 1);
  int result = ioctl(fd, request, answer);
  close_keeping_errno(fd);
  return result;
}

int device_info(const char *name, struct device_info *info) {
  struct ifreq request = {0};
  if (ask(name, SIOCGIFINDEX, &request) < 0) return -1;
  info->index = request.ifr_ifindex;
  if (ask(name, SIOCGIFMTU, &request) < 0) return -1;
  info->mtu = request.ifr_mtu;
  if (ask(name, SIOCGIFFLAGS, &request) < 0) return -1;
  info->up = (request.ifr_flags & IFF_UP) && (request.ifr_flags & IFF_RUNNING);
  if (ask(name, SIOCGIFHWADDR, &request) < 0) return -1;
  memcpy(info->mac, request.ifr_hwaddr.sa_data, sizeof info->mac);
  info->ethernet = request.ifr_hwaddr.sa_family == ARPHRD_ETHER || request.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK;
  return 0;
}

// Changes only what differs, so that a TAP which was prepared for an ordinary user needs no privilege.
int device_bring_up(const char *name, int mtu) {
  struct ifreq request = {0};
  if (ask(name, SIOCGIFMTU, &request) < 0) return -1;
  if (mtu > 0 && request.ifr_mtu != mtu) {
    request.ifr_mtu = mtu;
    if (ask(name, SIOCSIFMTU, &request) < 0) return -1;
  }
  if (ask(name, SIOCGIFFLAGS, &request) < 0) return -1;
  if (request.ifr_flags & IFF_UP) return 0;
  request.ifr_flags |= IFF_UP;
  return ask(name, SIOCSIFFLAGS, &request);
}

// Beyond the machine's limit if we may, else up to it.
void enlarge_buffer(int fd, int forced, int limited) {
  int size = SOCKET_BUFFER;
  if (setsockopt(fd, SOL_SOCKET, forced, &size, sizeof size) < 0) setsockopt(fd, SOL_SOCKET, limited, &size, sizeof size);
}

bool device_is_tap(int fd, const char *name) {
  struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
  struct ifreq request = {.ifr_data = (void *)&info};
  memcpy(request.ifr_name, name, IFNAMSIZ);
  return ioctl(fd, SIOCETHTOOL, &request) == 0 && strcmp(info.driver, "tun") == 0;
}

// A socket that becomes readable when any device changes, or else any address or setting such as forwarding.
int device_watch(bool addresses) {
  uint32_t settings = 1 << (RTNLGRP_IPV4_NETCONF - 1) | 1 << (RTNLGRP_IPV6_NETCONF - 1);
  uint32_t groups = addresses ? RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR | settings : RTMGRP_LINK;
  struct sockaddr_nl links = {.nl_family = AF_NETLINK, .nl_groups = groups};
  int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
  if (fd < 0 || bind(fd, (struct sockaddr *)&links, sizeof links) == 0) return fd;
  close_keeping_errno(fd);
  return -1;
}

// The messages are not read: the caller asks for each device's state afresh, which also covers an overrun.
void device_drain(int fd) {
  char ignored;
  while (recv(fd, &ignored, 1, 0) >= 0 || errno == ENOBUFS || errno == EINTR) continue;
}

struct visit {
  int namespace, error;
  void (*action)(void *);
  void *data;
};

static void *visit_namespace(void *data) {
  struct visit *visit = data;
  if (setns(visit->namespace, CLONE_NEWNET) < 0) visit->error = errno;
  else visit->action(visit->data);
  return NULL;
}

// A thread of its own needs no way back, which a user namespace would refuse if the caller's network is the machine's.
int netns_run(const char *path, void (*action)(void *), void *data) {
  struct visit visit = {.namespace = open(path, O_RDONLY | O_CLOEXEC), .action = action, .data = data};
  if (visit.namespace < 0) return errno;
  pthread_t thread;
  int error = pthread_create(&thread, NULL, visit_namespace, &visit);
  if (!error) pthread_join(thread, NULL);
  close(visit.namespace);
  return error ? error : visit.error;
}
