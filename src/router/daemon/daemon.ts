// A router as a process: its forwarding threads, its control socket and its log.
import { join } from 'node:path';
import { InputError, messageOf } from '../../base/errors.js';
import type { LoadedConfig } from '../../config/thread/client.js';
import { IMPAIRMENT_PARSERS } from '../../dataplane/delay-line.js';
import type { Outcome } from '../control/apply.js';
import { isListening, type Params } from '../control/client.js';
import { oneOf, readParams } from '../control/params.js';
import { Changes } from '../control/reload-and-change.js';
import { makeRunDir } from '../control/run-dir.js';
import { ControlServer, LongList } from '../control/server.js';
import { Tracer } from '../control/tracer.js';
import { KernelGuards } from '../kernel/guards.js';
import { Prober } from '../probe/prober.js';
import { writeKnownSid } from '../probe/request.js';
import { learnedSids } from '../routing/policies.js';
import { parseTopic, show, showLazily, type Topic } from '../show.js';
import { WorkerPool } from '../workers/pool.js';
import { Forwarder } from './forwarder.js';
import { DIRECTIONS, type LinkImpairment } from './impaired-links.js';
import type { Logger } from './log.js';
import type { MetricsServer } from './metrics.js';

export interface DaemonOptions {
  readonly log: Logger;
  /** What a reload reads. */
  readonly file: string;
  /** The control socket's path. By default it is named after the router. */
  readonly socket?: string;
  /** Where to serve Prometheus metrics. */
  readonly metrics?: { readonly host: string; readonly port: number };
  /** Log the story of every packet. */
  readonly trace?: boolean;
}

/** Routers in different namespaces may share a name, and that should not keep the second from starting. */
async function defaultSocket(name: string): Promise<string> {
  const path = join(makeRunDir(), `${name}.sock`);
  return (await isListening(path)) ? join(makeRunDir(), `${name}.${process.pid}.sock`) : path;
}

export class Daemon {
  private readonly forwarder: Forwarder;
  private readonly guards: KernelGuards;
  private readonly workers: WorkerPool;
  private readonly prober: Prober;
  private readonly changes: Changes;
  private readonly tracer: Tracer;
  private readonly log: Logger;
  private metrics: MetricsServer | undefined = undefined;
  private readonly control = new ControlServer({
    show: ({ topic }) => this.show(parseTopic(topic)),
    change: (params) => this.changes.change(params).finally(() => this.guards.followRouter()),
    reload: (params) => this.reload(params),
    trace: (params, client) => this.tracer.trace(params, client),
    impair: (params) => this.impair(params),
    probe: (params) => this.forwarder.act(() => this.prober.probe(params)),
    'known-sids': () => {
      const { config, routing } = this.forwarder.router;
      return [...config.knownSids, ...learnedSids(routing?.graphs ?? [])].map(writeKnownSid);
    },
  });

  private constructor({ config, keys }: LoadedConfig, { log, file }: DaemonOptions) {
    this.log = log;
    this.forwarder = new Forwarder(config, log, { announce: true });
    this.workers = new WorkerPool(this.forwarder);
    this.changes = new Changes(this.forwarder, this.workers, log, file, keys);
    this.tracer = new Tracer(this.forwarder, this.workers);
    const { router } = this.forwarder;
    this.guards = new KernelGuards(router, this.forwarder.links, log, (dev, addresses) => {
      this.forwarder.leaveToKernel(dev, addresses);
      this.workers.order({ type: 'leave-to-kernel', dev, addresses });
    });
    this.forwarder.onDevices = () => this.guards.update();
    this.prober = new Prober(router.engine);
    router.telemetry.onRecord = (oam) => log.info({ oam }, 'received a packet with the O-flag');
    router.otherLosses = (device) => this.workers.losses(device);
  }

  /** Opens the devices and the control socket. If that fails, nothing stays open. */
  static async start(loaded: LoadedConfig, options: DaemonOptions): Promise<Daemon> {
    const { log } = options;
    const { config } = loaded;
    const daemon = new Daemon(loaded, options);
    try {
      daemon.guards.update();
      await daemon.forwarder.devices.opened();
      daemon.forwarder.act(() => daemon.forwarder.router.lan.start());
      await daemon.workers.start();
      // The workers have missed what the first look found.
      if (config.workers > 1) daemon.guards.update();
      if (options.trace)
        daemon.tracer.listen({}, ({ ingress, steps, verdict }) => log.info({ ingress, steps }, verdict));
      const metrics = options.metrics && (await daemon.serveMetrics(options.metrics));
      const socket = options.socket ?? (await defaultSocket(config.name));
      await daemon.control.listen(socket);
      log.info({ socket, metrics, interfaces: config.interfaces.map(({ name }) => name) }, 'ready');
    } catch (error) {
      await daemon.stop();
      throw error;
    }
    return daemon;
  }

  /** Reads the file again. If it is refused, the log says why and the router stays as it is. */
  async reload(params: Params = {}): Promise<Outcome> {
    try {
      return await this.changes.reload(params);
    } catch (error) {
      if (!params.check) this.log.error({ reasons: messageOf(error).split('\n') }, 'reload refused');
      throw error;
    } finally {
      await this.guards.followRouter();
    }
  }

  async stop(): Promise<void> {
    this.control.close();
    this.metrics?.close();
    await this.changes.close();
    await this.workers.stop();
    this.forwarder.stop();
    this.guards.close();
  }

  private async serveMetrics({ host, port }: NonNullable<DaemonOptions['metrics']>): Promise<string> {
    const { MetricsServer } = await import('./metrics.js');
    const collect = () => this.workers.collect();
    this.metrics = new MetricsServer({
      router: this.forwarder.router,
      collect,
      changes: this.changes.counts,
    });
    return this.metrics.listen(host, port);
  }

  private async impair(params: Params): Promise<LinkImpairment> {
    const devices = [...this.forwarder.links.keys()];
    const parsers = {
      ...IMPAIRMENT_PARSERS,
      dev: oneOf('interface', devices),
      direction: oneOf('direction', DIRECTIONS),
    };
    const { dev, direction = 'out', loss = 0, delay = 0 } = readParams(params, parsers);
    if (dev === undefined) throw new InputError(`dev: missing; choose from ${devices.join(', ')}`);
    const link = { dev, direction, loss, delay };
    this.forwarder.impaired.set(link);
    this.workers.order({ type: 'impair', link });
    await this.workers.collect();
    this.log.info(link, 'loss and delay set');
    return link;
  }

  private async show(topic: Topic): Promise<unknown> {
    await this.workers.collect();
    const { router } = this.forwarder;
    const rows = showLazily(router, topic);
    return rows ? new LongList(rows) : this.forwarder.act(() => show(router, topic));
  }
}
