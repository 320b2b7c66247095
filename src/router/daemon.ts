// A router as a process: its forwarding threads, its control socket and its log.
import { join } from 'node:path';
import type { RouterConfig } from './config/types.js';
import { isListening } from './control-client.js';
import { ControlServer } from './control-server.js';
import { Forwarder } from './forwarder.js';
import type { Logger } from './log.js';
import { Prober } from './probe.js';
import { writeKnownSid } from './probe-request.js';
import { makeRunDir } from './run-dir.js';
import { parseTopic, show, type Topic } from './state.js';
import { WorkerPool } from './workers/pool.js';
import { learntSids } from './routing/policies.js';

export interface DaemonOptions {
  readonly log: Logger;
  /** The control socket's path. By default it is named after the router. */
  readonly socket?: string;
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
  private readonly workers: WorkerPool;
  private readonly prober: Prober;
  private readonly control = new ControlServer({
    show: ({ topic }) => this.show(parseTopic(topic)),
    probe: (params) => this.forwarder.act(() => this.prober.probe(params)),
    'known-sids': () => {
      const { config, routing } = this.forwarder.router;
      return [...config.knownSids, ...learntSids(routing?.graphs ?? [])].map(writeKnownSid);
    },
  });

  private constructor(config: RouterConfig, log: Logger) {
    this.forwarder = new Forwarder(config, log);
    this.workers = new WorkerPool(this.forwarder);
    const { router } = this.forwarder;
    this.prober = new Prober(router.engine);
    router.telemetry.onRecord = (oam) => log.info({ oam }, 'a packet with the O-flag');
    router.otherLosses = (port) => this.workers.losses(port);
  }

  /** Opens the devices and the control socket. If that fails, nothing stays open. */
  static async start(config: RouterConfig, options: DaemonOptions): Promise<Daemon> {
    const { log } = options;
    const daemon = new Daemon(config, log);
    try {
      await daemon.forwarder.devices.opened();
      await daemon.workers.start();
      if (options.trace) {
        daemon.forwarder.router.engine.onTrace = ({ ingress, steps, verdict }) =>
          log.info({ ingress, steps }, verdict);
        daemon.workers.order({ type: 'trace', on: true });
      }
      const socket = options.socket ?? (await defaultSocket(config.name));
      await daemon.control.listen(socket);
      log.info({ socket, interfaces: config.interfaces.map(({ name }) => name) }, 'ready');
    } catch (error) {
      await daemon.stop();
      throw error;
    }
    return daemon;
  }

  async stop(): Promise<void> {
    this.control.close();
    await this.workers.stop();
    this.forwarder.stop();
  }

  private async show(topic: Topic): Promise<unknown> {
    await this.workers.collect();
    return this.forwarder.act(() => show(this.forwarder.router, topic));
  }
}
