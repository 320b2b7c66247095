import { existsSync, mkdirSync, realpathSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { PacketTrace } from '../dataplane/trace.js';
import { readCapture } from '../ports/capture-reader.js';
import { CaptureWriter } from '../ports/capture-writer.js';
import { describeFileError, InputError } from '../wire/errors.js';
import { toEthernet } from '../wire/link-layer.js';
import type { CapturedPacket } from '../wire/pcap.js';
import { deviceInterfaces } from './links.js';
import { unknown } from './config/problems.js';
import type { RouterConfig } from './config/types.js';
import { known } from './known.js';
import { MemoryRouter } from './memory-router.js';
import type { State } from './state.js';

export interface ReplayOptions {
  /** The captures, each with the interface that its packets arrive on. */
  readonly inputs: readonly { readonly iface: string; readonly file: string }[];
  /** The folder that gets a capture for each interface. */
  readonly out: string;
  readonly onTrace?: (trace: PacketTrace) => void;
  readonly onWarning?: (message: string) => void;
  readonly signal?: AbortSignal;
}

export type ReplayResult = Pick<State, 'counters' | 'interfaces' | 'sids' | 'policies' | 'drops' | 'oam'> & {
  /** The path of each interface's capture. */
  readonly files: Readonly<Record<string, string>>;
};

/** A capture, read one batch ahead. */
class Input {
  /** Packets that the capture's snap length cut short. */
  snapped = 0;
  private batch: CapturedPacket[] = [];
  private next = 0;
  readonly batches: AsyncGenerator<CapturedPacket[]>;

  constructor(
    readonly iface: string,
    readonly file: string,
    warn: (message: string) => void,
    signal: AbortSignal | undefined,
  ) {
    this.batches = readCapture(file, warn, signal);
  }

  get head(): CapturedPacket | undefined {
    return this.batch.at(this.next);
  }

  /** Steps past the head. Returns false when it is time to `fill`. */
  step(): boolean {
    return ++this.next < this.batch.length;
  }

  async fill(): Promise<void> {
    const result = await this.batches.next();
    this.batch = result.done ? [] : result.value;
    this.next = 0;
  }
}

/** The outputs get their names only at the end, so a failed run leaves the folder as it was. */
class Outputs {
  readonly writers = new Map<string, CaptureWriter>();
  private readonly firstNewFolder: string | undefined;

  constructor(private readonly folder: string) {
    try {
      this.firstNewFolder = mkdirSync(resolve(folder), { recursive: true });
    } catch (error) {
      throw new InputError(describeFileError(folder, error));
    }
  }

  open(iface: string, inputs: readonly Input[]): void {
    const path = this.pathOf(iface);
    const lost = inputs.find(({ file }) => isSameFile(file, path));
    if (lost)
      throw new InputError(
        `${lost.file}: the output of ${iface} would replace this input; choose another --out`,
      );
    this.writers.set(iface, new CaptureWriter(join(this.folder, `.${iface}.${process.pid}.part`)));
  }

  keep(): Record<string, string> {
    for (const writer of this.writers.values()) writer.flush();
    const files = [...this.writers].map(([iface, writer]) => {
      const file = this.pathOf(iface);
      renameSync(writer.path, file);
      return [iface, file] as const;
    });
    for (const writer of this.writers.values()) writer.close();
    return Object.fromEntries(files);
  }

  discard(): void {
    for (const writer of this.writers.values()) {
      writer.close();
      rmSync(writer.path, { force: true });
    }
    if (this.firstNewFolder === undefined) return;
    for (let at = resolve(this.folder); at.startsWith(this.firstNewFolder); at = dirname(at)) rmdirSync(at);
  }

  private pathOf(iface: string): string {
    return join(this.folder, `${iface}.pcap`);
  }
}

function isSameFile(a: string, b: string): boolean {
  return existsSync(a) && existsSync(b) && realpathSync(a) === realpathSync(b);
}

function earliest(inputs: readonly Input[]): Input | undefined {
  let first: Input | undefined;
  for (const input of inputs) {
    if (input.head && input.head.time < (first?.head?.time ?? Infinity)) first = input;
  }
  return first;
}

/** Feeds captures to a router in the order of their timestamps, and writes what it sends. */
export async function replay(config: RouterConfig, options: ReplayOptions): Promise<ReplayResult> {
  const names = deviceInterfaces(config).map(({ name }) => name);
  const stranger = options.inputs.find(({ iface }) => !names.includes(iface));
  if (stranger) throw new InputError(unknown('interface', stranger.iface, names));
  const warn = options.onWarning ?? (() => {});
  const inputs = options.inputs.map(({ iface, file }) => new Input(iface, file, warn, options.signal));
  const outputs = new Outputs(options.out);
  let time = 0;
  const router = new MemoryRouter(config, {
    offline: true,
    onTrace: options.onTrace,
    onFrame: (iface, frame) => known(outputs.writers, iface).write(time, frame),
  });
  let files: Record<string, string>;
  try {
    for (const name of names) outputs.open(name, inputs);
    for (const input of inputs) await input.fill();
    for (let input = earliest(inputs); input?.head; input = earliest(inputs)) {
      const packet = input.head;
      const frame = toEthernet(packet, known(router.engine.interfaces, input.iface).mac);
      if (!frame) {
        throw new InputError(
          `${input.file}: link type ${packet.linkType} is not supported; use Ethernet, Linux cooked or raw IP`,
        );
      }
      if (packet.data.length < packet.length) input.snapped++;
      time = packet.time;
      router.advance(Math.floor(time / 1000));
      router.receive(input.iface, frame);
      if (input.step()) continue;
      await input.fill();
      options.signal?.throwIfAborted();
    }
    files = outputs.keep();
  } catch (error) {
    outputs.discard();
    await Promise.all(inputs.map(({ batches }) => batches.return(undefined)));
    throw error;
  }
  for (const { file, snapped } of inputs) {
    if (snapped > 0)
      warn(`${file}: the snap length cut ${snapped} of its packets short; capture with "-s 0"`);
  }
  return {
    files,
    counters: router.show('counters'),
    interfaces: router.show('interfaces'),
    sids: router.show('sids'),
    policies: router.show('policies'),
    drops: router.show('drops'),
    oam: router.show('oam'),
  };
}
