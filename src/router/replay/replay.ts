// Feeds capture files to a router, and writes what it sends to capture files.
import { existsSync, mkdirSync, realpathSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describeFileError, InputError } from '../../base/errors.js';
import { mustGet } from '../../base/must-get.js';
import { withProgress } from '../../base/progress.js';
import type { RouterConfig } from '../../config/router/types.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import type { Interface } from '../../dataplane/interface.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import { readCapture } from '../../ports/capture/reader.js';
import { CaptureWriter } from '../../ports/capture/writer.js';
import { MemoryPort } from '../../ports/memory-port.js';
import { copyBytes, viewOf } from '../../wire/bits.js';
import { ethernetFrame } from '../../wire/capture/link-layer.js';
import { LinkType, type CapturedPacket } from '../../wire/capture/pcap.js';
import { FramePool, HEADROOM } from '../../wire/frame-pool.js';
import { deviceInterfaces } from '../links.js';
import { Router } from '../router.js';
import { show, type State } from '../show.js';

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
    readonly iface: Interface,
    readonly file: string,
    warn: (message: string) => void,
    signal: AbortSignal | undefined,
  ) {
    this.batches = readCapture(file, warn, signal);
  }

  get head(): CapturedPacket | undefined {
    return this.next < this.batch.length ? this.batch[this.next] : undefined;
  }

  /** Steps past the head. Returns false when it is time to `fill`. */
  step(): boolean {
    return ++this.next < this.batch.length;
  }

  /** Returns how many packets it has read. */
  async fill(): Promise<number> {
    const result = await this.batches.next();
    this.batch = result.done ? [] : result.value;
    this.next = 0;
    return this.batch.length;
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

  open(iface: string, inputs: ReplayOptions['inputs']): CaptureWriter {
    const path = this.pathOf(iface);
    const lost = inputs.find(({ file }) => isSameFile(file, path));
    if (lost)
      throw new InputError(
        `${lost.file}: the output of ${iface} would replace this input; choose another --out`,
      );
    const writer = new CaptureWriter(join(this.folder, `.${iface}.${process.pid}.part`));
    this.writers.set(iface, writer);
    return writer;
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

/** For all replays, since a new one would soon cost a full garbage collection. No frame stays in it across a wait. */
let sharedPool: FramePool | undefined;

/** A router whose ports write captures. Frames go from piece to pool to writer, and no Buffer is made for one. */
class Player {
  readonly router: Router;
  private readonly pool = (sharedPool ??= new FramePool());
  /** Of the packet in hand, in microseconds. */
  private time = 0;

  constructor(config: RouterConfig, writers: readonly CaptureWriter[]) {
    const { view } = this.pool;
    const ports = writers.map(
      (writer) => new MemoryPort((start, end) => writer.writeFrom(this.time, view, start, end)),
    );
    this.router = new Router(config, this.pool, ports, { offline: true });
  }

  /** Plays until an input needs filling, and returns that one. */
  play(inputs: readonly Input[]): Input | undefined {
    for (let input = earliest(inputs); input?.head; input = earliest(inputs)) {
      this.receive(input, input.head);
      if (!input.step()) return input;
    }
    return undefined;
  }

  private receive(input: Input, packet: CapturedPacket): void {
    const { pool, router } = this;
    let { piece, start, end } = packet;
    if (end - start < packet.length) input.snapped++;
    if (packet.linkType !== LinkType.Ethernet) {
      piece = viewOf(ethernetFrame(input.file, packet, input.iface.mac));
      [start, end] = [0, piece.byteLength];
    }
    this.time = packet.time;
    router.advance(Math.floor(packet.time / 1000));
    pool.recycle();
    const room = pool.take(end - start);
    copyBytes(pool.view, room, piece, start, end);
    input.iface.receive(room, room + end - start, room - HEADROOM);
  }
}

/** Feeds captures to a router in the order of their timestamps, and writes what it sends. */
export async function replay(config: RouterConfig, options: ReplayOptions): Promise<ReplayResult> {
  const names = deviceInterfaces(config).map(({ name }) => name);
  const stranger = options.inputs.find(({ iface }) => !names.includes(iface));
  if (stranger) throw new InputError(describeUnknown('interface', stranger.iface, names));
  const warn = options.onWarning ?? (() => {});
  const outputs = new Outputs(options.out);
  let inputs: Input[] = [];
  try {
    const player = new Player(
      config,
      names.map((name) => outputs.open(name, options.inputs)),
    );
    const { router } = player;
    router.engine.observers.onTrace = options.onTrace;
    inputs = options.inputs.map(
      ({ iface, file }) =>
        new Input(mustGet(router.engine.state.interfaces, iface), file, warn, options.signal),
    );
    await withProgress('replaying packets', undefined, async (advance) => {
      for (const input of inputs) advance(await input.fill());
      for (let empty = player.play(inputs); empty; empty = player.play(inputs)) {
        advance(await empty.fill());
        options.signal?.throwIfAborted();
      }
    });
    for (const { file, snapped } of inputs) {
      if (snapped > 0)
        warn(`${file}: the snap length cut ${snapped} of its packets short; capture with "-s 0"`);
    }
    return {
      counters: show(router, 'counters'),
      interfaces: show(router, 'interfaces'),
      sids: show(router, 'sids'),
      policies: show(router, 'policies'),
      drops: show(router, 'drops'),
      oam: show(router, 'oam'),
      files: outputs.keep(),
    };
  } catch (error) {
    outputs.discard();
    await Promise.all(inputs.map(({ batches }) => batches.return(undefined)));
    throw error;
  }
}
