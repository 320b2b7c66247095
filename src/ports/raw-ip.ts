// Whole IP packets out, and ICMP messages in, through this host's own stack.
import { createSocket } from 'node:dgram';
import type { Socket } from 'raw-socket';
import { codeOf, messageOf, RunError } from '../base/errors.js';
import { formatAddress, parseAddress, versionOf, type Address, type IpVersion } from '../wire/address.js';
import { viewOf } from '../wire/bits.js';
import { MAX_FRAME } from '../wire/frame-pool.js';
import { icmpProtocol } from '../wire/icmp.js';
import { destinationOf } from '../wire/ip.js';
import { headerLength4 } from '../wire/ipv4.js';
import { loadRawSocket } from './optional-packages.js';

/** IPPROTO_RAW: the sender writes the IP header, and so the kernel leaves the checksum alone. */
const WHOLE_PACKETS = 255;
const DISCARD_PORT = 9;
const TOO_LONG = 'the packet is larger than the MTU that this host knows for the path';
const ALTERNATIVE = 'send from a router with --router';

/** The address that this host would send from. Connecting a UDP socket finds it, and sends nothing. */
export function hostSourceFor(destination: Address): Promise<Address> {
  const text = formatAddress(destination);
  const socket = createSocket(versionOf(destination) === 6 ? 'udp6' : 'udp4');
  return new Promise<Address>((resolve, reject) => {
    socket.on('connect', () => resolve(parseAddress(socket.address().address.split('%')[0])));
    socket.on('error', (error) =>
      reject(
        new RunError(`this host has no route to ${text} (${codeOf(error)}); add one, or ${ALTERNATIVE}`),
      ),
    );
    socket.connect(DISCARD_PORT, text);
  }).finally(() => socket.close());
}

export class RawIp {
  private readonly sockets: Socket[] = [];
  private readonly sender: Socket;

  /** Sends packets of the first version, and hears ICMP of all. The bytes are valid during the call. */
  constructor(versions: readonly IpVersion[], onIcmp: (from: Address, message: Buffer) => void) {
    this.sender = this.open(versions[0], WHOLE_PACKETS);
    for (const version of new Set(versions)) {
      this.open(version, icmpProtocol(version)).on('message', (bytes, from) => {
        onIcmp(parseAddress(from), version === 6 ? bytes : bytes.subarray(headerLength4(viewOf(bytes), 0)));
      });
    }
  }

  send(packet: Buffer, onLeaving: () => void, onRefused: (why: string) => void): void {
    const to = formatAddress(destinationOf(packet, 0, packet[0] >> 4 === 4 ? 4 : 6));
    this.sender.send(packet, 0, packet.length, to, onLeaving, (error) => {
      if (error) onRefused(/too long/i.test(error.message) ? TOO_LONG : error.message);
    });
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  private open(version: IpVersion, protocol: number): Socket {
    const raw = loadRawSocket('sending from this host', ALTERNATIVE);
    try {
      const addressFamily = raw.AddressFamily[`IPv${version}`];
      const socket = raw.createSocket({ addressFamily, protocol, bufferSize: MAX_FRAME });
      // A read fails when the kernel finds a wrong checksum only then. That message is simply not heard.
      socket.on('error', () => {});
      this.sockets.push(socket);
      return socket;
    } catch (error) {
      this.close();
      // The package gives no error code.
      throw new RunError(
        /not permitted|denied/i.test(messageOf(error))
          ? `sending from this host needs CAP_NET_RAW; run as root (sudo), or ${ALTERNATIVE}`
          : `cannot open a raw IPv${version} socket: ${messageOf(error)}`,
      );
    }
  }
}
