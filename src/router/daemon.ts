// A router on real devices.
import { join } from 'node:path';
import { DeviceSet } from '../ports/device-set.js';
import { messageOf } from '../wire/errors.js';
import { buildRouter, deviceInterfaces, followPort, type Router } from './build.js';
import type { RouterConfig } from './config/types.js';
import { isListening } from './control-client.js';
import { ControlServer } from './control-server.js';
import { known } from './known.js';
import type { Logger } from './log.js';
import { Prober } from './probe.js';
import { writeKnownSid } from './probe-request.js';
import { makeRunDir } from './run-dir.js';
import { parseTopic, show } from './state.js';

export interface DaemonOptions {
  readonly log: Logger;
  /** The control socket's path. By default it is named after the router. */
  readonly socket?: string;
  /** Log the story of every packet. */
  readonly trace?: boolean;
}

function clock(): number {
  return Math.floor(performance.now());
}

/** Routers in different namespaces may share a name, and that should not keep the second from starting. */
async function defaultSocket(name: string): Promise<string> {
  const path = join(makeRunDir(), `${name}.sock`);
  return (await isListening(path)) ? join(makeRunDir(), `${name}.${process.pid}.sock`) : path;
}

export class Daemon {
  private readonly devices: DeviceSet;
  private readonly router: Router;
  private readonly prober: Prober;
  private readonly control = new ControlServer({
    show: ({ topic }) => show(this.router, parseTopic(topic)),
    probe: (params) => this.prober.probe(params),
    'known-sids': () => this.router.config.knownSids.map(writeKnownSid),
  });
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerDue = Infinity;

  private constructor(
    config: RouterConfig,
    private readonly log: Logger,
  ) {
    const devices = deviceInterfaces(config).map(({ driver, device, mtu }) => ({ driver, device, mtu }));
    this.devices = new DeviceSet(devices, { wake: () => this.wake(), rest: () => this.rest() });
    this.router = buildRouter(config, this.devices.pool, this.devices.ports);
    const { engine, telemetry } = this.router;
    telemetry.clock = () => Math.round((performance.timeOrigin + performance.now()) * 1000);
    telemetry.onRecord = (oam) => log.info({ oam }, 'a packet with the O-flag');
    this.prober = new Prober(engine, { wake: () => this.wake(), rest: () => this.rest() });
    this.devices.attach(deviceInterfaces(config).map(({ name }) => known(engine.interfaces, name)));
    this.devices.onChange(() => this.followDevices());
    this.followDevices();
  }

  /** Opens the devices and the control socket. If that fails, nothing stays open. */
  static async start(config: RouterConfig, options: DaemonOptions): Promise<Daemon> {
    const { log } = options;
    const daemon = new Daemon(config, log);
    if (options.trace)
      daemon.router.engine.onTrace = ({ ingress, steps, verdict }) => log.info({ ingress, steps }, verdict);
    try {
      await daemon.devices.opened();
      const socket = options.socket ?? (await defaultSocket(config.name));
      await daemon.control.listen(socket);
      log.info({ socket, interfaces: config.interfaces.map(({ name }) => name) }, 'ready');
    } catch (error) {
      daemon.stop();
      throw error;
    }
    return daemon;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.control.close();
    this.devices.close();
  }

  private wake(): void {
    this.router.engine.advance(clock());
  }

  /** Sends what is queued, and sleeps no longer than until the engine's next deadline. */
  private rest(): void {
    this.devices.flush();
    const { deadline, now } = this.router.engine;
    if (deadline >= this.timerDue) return;
    clearTimeout(this.timer);
    this.timerDue = deadline;
    this.timer = setTimeout(() => {
      this.timerDue = Infinity;
      this.devices.serve();
    }, deadline - now);
  }

  /** Brings each interface in line with its device, which may have gone down, changed, or been made anew. */
  private followDevices(): void {
    const { engine, config } = this.router;
    this.wake();
    deviceInterfaces(config).forEach((settings, i) => {
      const port = this.devices.ports[i];
      const iface = known(engine.interfaces, settings.name);
      const before = port.device?.index;
      try {
        port.refresh();
      } catch (error) {
        this.log.error({ interface: iface.name }, messageOf(error));
      }
      if (port.device) followPort(this.router, settings, port);
      if (port.up !== iface.up) this.log.info({ interface: iface.name }, port.up ? 'link up' : 'link down');
      if (port.device?.index !== before) engine.setLink(iface, false);
      engine.setLink(iface, port.up);
    });
    this.rest();
  }
}
