// Sends probes from a running router, or from this host.
import { setMaxListeners } from 'node:events';
import { hostSourceFor, RawIp } from '../../ports/raw-ip.js';
import { parseAddress, versionOf, type Address } from '../../wire/address.js';
import { call } from '../control/client.js';
import { buildProbe, type Probe, type ProbePath, type ProbeResult } from './packet.js';
import { MAX_WAITING, WaitingProbes } from './pending-probes.js';

export interface ProbeSender {
  send(probe: Probe): Promise<ProbeResult>;
  close(): void;
}

export function routerSender(socket: string, table: string | undefined): ProbeSender {
  const closing = new AbortController();
  setMaxListeners(MAX_WAITING, closing.signal);
  return {
    send: (probe) =>
      call(socket, 'probe', { ...probe, table }, { signal: closing.signal }) as Promise<ProbeResult>,
    close: () => closing.abort(),
  };
}

export async function hostSender(path: ProbePath): Promise<ProbeSender> {
  const destination = parseAddress(path.destination);
  const first = parseAddress(path.entries.at(0) ?? path.destination);
  const waiting = new WaitingProbes();
  const raw = new RawIp([versionOf(first), versionOf(destination)], (from, icmp) =>
    waiting.heard(from, icmp),
  );
  try {
    const sources = new Map<Address, Address>([[first, await hostSourceFor(first)]]);
    if (path.encap && path.source === undefined) sources.set(destination, await hostSourceFor(destination));
    return {
      send(probe) {
        const result = waiting.add(probe);
        raw.send(
          buildProbe(probe, (to) => sources.get(to) ?? 0n),
          () => waiting.leaving(probe.id),
          (why) => waiting.refused(probe.id, why),
        );
        return result;
      },
      close: () => raw.close(),
    };
  } catch (error) {
    raw.close();
    throw error;
  }
}
