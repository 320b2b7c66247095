// The data that the server sends to the page. Both compile this file, so it imports nothing.

export interface ProbeRequest {
  readonly from: string;
  /** A node or an address. */
  readonly target: string;
  readonly family: 'ipv6' | 'ipv4';
  readonly hopLimit: number;
  readonly size?: number;
}

export interface LabOutline {
  readonly name: string;
  readonly simulated: boolean;
  readonly igp: string;
  readonly scheme?: string;
  readonly nodes: readonly {
    readonly name: string;
    readonly kind: string;
    readonly srv6: boolean;
    readonly loopback: readonly string[];
  }[];
  readonly links: readonly (readonly [string, string])[];
  /** For each link, the interface at its first node. That tells parallel links apart. */
  readonly interfaces: readonly string[];
  readonly checks: readonly { readonly name: string; readonly probe: ProbeRequest }[];
}

/** Both ways together. */
export interface LinkCounts {
  readonly up: boolean;
  readonly packets: number;
  readonly bytes: number;
}

export interface LinkSample {
  /** On the lab's clock, in milliseconds. */
  readonly time: number;
  /** In the order of the outline's links. */
  readonly links: readonly LinkCounts[];
}

export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  /** A long table is cut short of `total`. */
  readonly rows: readonly (readonly string[])[];
  readonly total: number;
}

export interface NodeTables {
  readonly note?: string;
  readonly tables: readonly Table[];
}

/** Some bits of an address or of a routing header. */
export interface Field {
  readonly role: 'block' | 'active' | 'ahead' | 'done' | 'index' | 'argument' | 'empty' | 'omitted' | 'plain';
  readonly bits: number;
  readonly text: string;
  /** Whose it is, or what. */
  readonly label?: string;
}

export interface Row {
  readonly title: string;
  readonly fields: readonly Field[];
  /** Segments Left points here. */
  readonly current?: boolean;
}

/** What a headend added, and what the same segments take as whole SIDs in the same mode. */
export interface Saving {
  readonly by: string;
  readonly segments: number;
  readonly bytes: number;
  readonly uncompressed: number;
}

/** A packet's outermost header. */
export interface Picture {
  readonly source: string;
  readonly destination: string;
  readonly hopLimit: number;
  readonly payload: string;
  readonly inner?: string;
  readonly fields: readonly Field[];
  readonly header?: {
    readonly name: string;
    readonly bytes: number;
    readonly segmentsLeft: number;
    readonly rows: readonly Row[];
  };
}

/** One visit to one node. */
export interface Step {
  readonly node: string;
  readonly from?: string;
  readonly to: readonly string[];
  /** The links from and to those nodes, by their places in the outline. */
  readonly fromLink?: number;
  readonly toLinks: readonly number[];
  /** It is of what comes back: the reply, or an error. */
  readonly answer: boolean;
  /** Without the node's own trace, the pictures are of the frames on its links. */
  readonly traced: boolean;
  readonly behaviors: readonly string[];
  readonly words: readonly string[];
  readonly dropped?: string;
  readonly arrives?: Picture;
  readonly leaves?: Picture;
  readonly savings: readonly Saving[];
}

export interface Journey {
  readonly name: string;
  readonly outcome: string;
  /** For a check: what was not as it expects. */
  readonly failures?: readonly string[];
  readonly steps: readonly Step[];
}

export interface ReportData {
  readonly lab: LabOutline;
  readonly journeys: readonly Journey[];
  /** Of the nodes on the journeys, after the last. */
  readonly nodes: readonly (readonly [name: string, tables: NodeTables])[];
}
