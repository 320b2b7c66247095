// The messages between the first thread and the workers.
import type { RouteAction } from '../../config/router/types.js';
import type { TrieMemory } from '../../dataplane/fib/prefix-trie.js';
import type { MacClaim } from '../../dataplane/neighbors/resolver.js';
import type { TraceFilter } from '../../dataplane/trace/filter.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import type { PortLosses } from '../../ports/port.js';
import type { Address, IpVersion } from '../../wire/address.js';
import type { WantedDevices } from '../daemon/device-options.js';
import type { LinkImpairment } from '../daemon/impaired-links.js';
import type { OamRecord } from '../oam.js';
import type { Change } from '../router.js';
import type { Counts } from './counts.js';

/** What keeps a worker's router the same as the first. */
export type MirrorUpdate =
  | {
      readonly type: 'moved';
      readonly table: string;
      readonly version: IpVersion;
      readonly memory: TrieMemory;
    }
  | { readonly type: 'placed'; readonly table: string; readonly place: number; readonly action: RouteAction }
  | { readonly type: 'vacated'; readonly table: string; readonly place: number }
  | { readonly type: 'change'; readonly change: Change }
  | { readonly type: 'generation' }
  | { readonly type: 'claim'; readonly dev: string; readonly address: Address; readonly claim: MacClaim }
  | { readonly type: 'path-mtu'; readonly policy: string; readonly list: number; readonly mtu: number };

/** A worker answers each of these with `devices-changed`. */
export type DeviceCommand =
  | { readonly type: 'open-devices'; readonly wanted: WantedDevices }
  | { readonly type: 'close-unused-devices' };

/** By device. */
export type Losses = ReadonlyMap<string, PortLosses>;

export type WorkerCommand =
  | DeviceCommand
  | { readonly type: 'report' }
  | { readonly type: 'trace'; readonly filters: readonly TraceFilter[] }
  | { readonly type: 'impair'; readonly link: LinkImpairment }
  | { readonly type: 'leave-to-kernel'; readonly dev: string; readonly addresses: readonly Address[] }
  | { readonly type: 'stop' };

export type WorkerEvent =
  | { readonly type: 'ready' }
  | { readonly type: 'failed'; readonly message: string }
  | { readonly type: 'report'; readonly counts: Counts; readonly losses: Losses }
  | { readonly type: 'devices-changed'; readonly failure?: string }
  | { readonly type: 'warning'; readonly device: string; readonly message: string }
  | { readonly type: 'frame'; readonly dev: string; readonly frame: Uint8Array }
  | { readonly type: 'delivered'; readonly packet: Uint8Array }
  | { readonly type: 'trace'; readonly trace: PacketTrace; readonly filters?: readonly number[] }
  | { readonly type: 'oam'; readonly record: OamRecord };
