// Control frames have a socket of their own, so that a flood of data cannot push them out of the ring.
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/icmp6.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "port.h"

#define PROTOCOL_OSPF 89
#define MLD2_REPORT 143
#define IPV6_END (ETH_HLEN + 40)

// A jump from instruction `at` to one of two others.
#define IF(at, test, value, yes, no) [at] = BPF_JUMP(BPF_JMP | test, value, yes - at - 1, no - at - 1)

enum { IPV6 = 4, ND = 11, MLD = 14, CONTROL = 27, DATA = 30 };

// A load beyond the frame's end would hide the frame from both sockets, so lengths are tested first.
int packet_set_filter(struct port *port, uint32_t control, uint32_t data) {
  bool sent = port->takes == TAKES_CONTROL_SENT;
  struct sock_filter program[] = {
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN),
      IF(1, BPF_JEQ, ETH_P_IPV6, IPV6, 2),
      IF(2, BPF_JEQ, ETH_P_ARP, CONTROL, 3),
      // A length, not a type: LLC, which carries IS-IS.
      IF(3, BPF_JGT, ETH_DATA_LEN, DATA, CONTROL),
      [IPV6] = BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
      IF(5, BPF_JGT, IPV6_END + 1, 6, DATA),
      // Next Header with Hop Limit.
      BPF_STMT(BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + 6),
      IF(7, BPF_JEQ, PROTOCOL_OSPF << 8 | 1, CONTROL, 8),
      IF(8, BPF_JEQ, PROTOCOL_OSPF << 8 | 255, CONTROL, 9),
      IF(9, BPF_JEQ, IPPROTO_HOPOPTS << 8 | 1, MLD, 10),
      IF(10, BPF_JEQ, IPPROTO_ICMPV6 << 8 | 255, ND, DATA),
      [ND] = BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_END),
      IF(12, BPF_JGE, ND_ROUTER_SOLICIT, 13, DATA),
      IF(13, BPF_JGT, ND_NEIGHBOR_ADVERT, DATA, CONTROL),
      [MLD] = BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_END),
      IF(15, BPF_JEQ, IPPROTO_ICMPV6, 16, DATA),
      // ICMPv6's type follows the Hop-by-Hop header.
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_END + 1),
      BPF_STMT(BPF_ALU | BPF_LSH | BPF_K, 3),
      BPF_STMT(BPF_ALU | BPF_ADD | BPF_K, IPV6_END + 8),
      BPF_STMT(BPF_MISC | BPF_TAX, 0),
      BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
      IF(21, BPF_JGT | BPF_X, 0, 22, DATA),
      BPF_STMT(BPF_LD | BPF_B | BPF_IND, 0),
      IF(23, BPF_JEQ, MLD2_REPORT, CONTROL, 24),
      IF(24, BPF_JEQ, MLD_LISTENER_QUERY, CONTROL, 25),
      IF(25, BPF_JEQ, MLD_LISTENER_REPORT, CONTROL, 26),
      IF(26, BPF_JEQ, MLD_LISTENER_REDUCTION, CONTROL, DATA),
      [CONTROL] = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 0, sent),
      BPF_STMT(BPF_RET | BPF_K, control),
      [DATA] = BPF_STMT(BPF_RET | BPF_K, data),
  };
  struct sock_fprog filter = {sizeof program / sizeof *program, program};
  return setsockopt(port->fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}
