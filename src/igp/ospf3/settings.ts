// The settings of an OSPFv3 instance and its interfaces.
import type { AuthKey } from '../auth.js';
import type { InstanceSettings, InterfaceSettings } from '../speaker.js';

export interface Ospf3InterfaceSettings extends InterfaceSettings {
  readonly area: number;
  /** For the election of a LAN's DR. With 0, the router never stands. */
  readonly priority: number;
  /** These two are in seconds, as hellos have them. */
  readonly helloInterval: number;
  readonly deadInterval: number;
  /** In milliseconds: how long a LAN is watched for a DR before one is elected. */
  readonly wait: number;
  /** In milliseconds. */
  readonly retransmitInterval: number;
  readonly mtuIgnore: boolean;
  /** The first signs, and any is accepted. */
  readonly keys: readonly AuthKey[];
  /** Signs as FRR does before 9.1, with the two bytes of the protocol id swapped. */
  readonly frrLegacyAuth: boolean;
}

export interface Ospf3Settings extends InstanceSettings {
  readonly protocol: 'ospf3';
  readonly routerId: number;
  /** For IPv6. That for IPv4 is 64 higher. */
  readonly instanceId: number;
  readonly ipv4: boolean;
  /** All that it is in. */
  readonly areas: readonly number[];
  readonly stubAreas: readonly number[];
  readonly overload: boolean;
  /** The type of metric that redistributed routes get. */
  readonly externalType: 1 | 2;
  /** MinLSArrival, in milliseconds. */
  readonly minArrival: number;
  readonly interfaces: readonly Ospf3InterfaceSettings[];
}
