// Prometheus metrics over HTTP. A daemon loads this file only when it is asked for them.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { codeOf, messageOf, RunError } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import type { Counter as Traffic } from '../../dataplane/counters.js';
import { formatAddress } from '../../wire/address.js';
import type { Router } from '../router.js';
import { show } from '../show.js';

/** Only so many SIDs, and so many policies, get series of their own: packets wait while a scrape is answered. */
const MAX_ITEMS = 1000;
const MAX_CLIENTS = 16;
/** In milliseconds. */
const CLIENT_TIME = 30_000;

export interface MetricsSource {
  readonly router: Router;
  /** Brings the counters of all threads together. */
  collect(): Promise<void>;
  /** How many reloads and change requests were taken, and refused. */
  readonly changes: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

type Labels = Readonly<Record<string, string>>;
type Sample = readonly [labels: Labels, value: number | boolean];

/** Of many, those that have seen traffic. */
function some<T extends { readonly counter: Traffic }>(items: ReadonlyMap<string, T>): T[] {
  const all = [...items.values()];
  return all.length <= MAX_ITEMS ? all : all.filter(({ counter }) => counter.packets > 0).slice(0, MAX_ITEMS);
}

/** The router keeps the counts, so each scrape gets a registry of what they are at that moment. */
function snapshot({ router, changes }: MetricsSource): Registry {
  const registry = new Registry();
  const add = (name: string, help: string, samples: readonly Sample[]) => {
    const options = {
      name: `srv6d_${name}`,
      help,
      labelNames: Object.keys(samples.at(0)?.[0] ?? {}),
      registers: [registry],
    };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) {
      const texts = Object.entries(labels).map(([label, text]) => [label, escapeControls(text)] as const);
      metric.inc(Object.fromEntries(texts), Number(value));
    }
  };
  const addTraffic = (
    name: string,
    what: string,
    rows: readonly (readonly [Labels, Omit<Traffic, 'add'>])[],
  ) => {
    for (const unit of ['packets', 'bytes'] as const)
      add(
        `${name}_${unit}_total`,
        `The ${unit} ${what}.`,
        rows.map(([labels, counts]) => [labels, counts[unit]]),
      );
  };
  const { engine, config, routing } = router;
  const { totals } = engine;
  const links = show(router, 'interfaces').map((row) => [{ interface: row.name }, row] as const);
  const policies = some(engine.state.policies).map(
    (policy) => [{ policy: policy.settings.name }, policy] as const,
  );
  const instances = routing?.instances ?? [];

  add('info', 'The name of the router.', [[{ router: config.name }, 1]]);
  add(
    'interface_up',
    'Whether the link is up.',
    links.map(([labels, { up }]) => [labels, up]),
  );
  addTraffic(
    'interface_received',
    'that arrived',
    links.map(([labels, { received }]) => [labels, received]),
  );
  addTraffic(
    'interface_sent',
    'that were sent',
    links.map(([labels, { sent }]) => [labels, sent]),
  );
  add(
    'interface_lost_packets_total',
    'The frames that the device missed or refused.',
    links.map(([labels, { missed, refused }]) => [labels, missed + refused]),
  );
  add(
    'dropped_packets_total',
    'The packets that the router dropped.',
    Object.entries(totals.drops).map(([reason, count]) => [{ reason }, count]),
  );
  add('delivered_packets_total', 'The packets delivered to the router itself.', [[{}, totals.delivered]]);
  add('originated_packets_total', 'The packets that the router originated.', [[{}, totals.originated]]);
  add('icmp_errors_total', 'The ICMP errors that were sent, or suppressed by the rate limit.', [
    [{ result: 'sent' }, totals.icmpErrorsSent],
    [{ result: 'limited' }, totals.icmpErrorsLimited],
  ]);
  addTraffic(
    'sid',
    'that a SID processed',
    some(engine.state.sids).map(({ settings: { sid, behavior }, counter }) => [
      { sid: formatAddress(sid), behavior },
      counter,
    ]),
  );
  addTraffic(
    'policy',
    'steered into a policy',
    policies.map(([labels, { counter }]) => [labels, counter]),
  );
  add(
    'policy_valid',
    'Whether a policy has a usable path.',
    policies.map(([labels, { valid }]) => [labels, valid]),
  );
  add('sids', 'The local SIDs.', [[{}, engine.state.sids.size]]);
  add('policies', 'The policies.', [[{}, engine.state.policies.size]]);
  add('routes', 'The routes, by origin.', [
    [{ origin: 'static' }, config.routes.length],
    [{ origin: 'igp' }, routing?.chosen.size ?? 0],
  ]);
  add(
    'neighbors',
    'The entries in the neighbor table (ND and ARP).',
    [...engine.state.interfaces.values()].map(({ name, neighbors }) => [{ interface: name }, neighbors.size]),
  );
  add(
    'igp_adjacency_up',
    'Whether an adjacency is up.',
    instances.flatMap(({ config: { name: igp }, speaker }) =>
      speaker
        .neighbors()
        .map(({ dev, id = '', name = '', scope, up }): Sample => [
          { igp, interface: dev, neighbor: id, hostname: name, scope },
          up,
        ]),
    ),
  );
  add(
    'igp_events_total',
    "A routing protocol's own counters.",
    instances.flatMap(({ config: { name: igp }, speaker }) =>
      Object.entries(speaker.counters).map(([event, count]): Sample => [{ igp, event }, count]),
    ),
  );
  add(
    'config_changes_total',
    'Reloads and change requests.',
    Object.entries(changes).flatMap(([method, results]) =>
      Object.entries(results).map(([result, count]): Sample => [{ method, result }, count]),
    ),
  );
  return registry;
}

const LISTEN_FAULTS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this host has no such address, or its interface is down',
  EACCES: 'this user may not listen on that port',
};

export class MetricsServer {
  private readonly server: Server = createServer((request, response) => {
    this.serve(request, response).catch(() => response.destroy());
  });
  private readonly ofProcess = new Registry();

  constructor(private readonly source: MetricsSource) {
    this.server.maxConnections = MAX_CLIENTS;
    this.server.timeout = CLIENT_TIME;
  }

  /** Returns the URL. */
  async listen(host: string, port: number): Promise<string> {
    const origin = `http://${host.includes(':') ? `[${host}]` : host}`;
    try {
      await once(this.server.listen(port, host), 'listening');
    } catch (error) {
      throw new RunError(
        `cannot serve metrics at ${origin}:${port}: ${LISTEN_FAULTS[codeOf(error) ?? ''] ?? messageOf(error)}`,
      );
    }
    collectDefaultMetrics({ register: this.ofProcess, eventLoopMonitoringPrecision: 100 });
    return `${origin}:${(this.server.address() as AddressInfo).port}/metrics`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async serve({ method, url = '' }: IncomingMessage, response: ServerResponse): Promise<void> {
    // Without a socket, it waits behind another request of its client. A pile of those would hold an answer each.
    if (!response.socket) return void response.req.socket.destroy();
    if (url.split('?')[0] !== '/metrics') return void response.writeHead(404).end('try /metrics\n');
    if (method !== 'GET' && method !== 'HEAD')
      return void response.writeHead(405, { allow: 'GET, HEAD' }).end();
    await this.source.collect();
    const registry = Registry.merge([snapshot(this.source), this.ofProcess]);
    const text = await registry.metrics();
    response.writeHead(200, { 'content-type': registry.contentType }).end(text);
  }
}
