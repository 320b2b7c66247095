// The LSAs of one flooding scope: a link, an area, or the whole AS.
import type { Interface } from './interface.js';
import type { Contents } from './wire/lsa-contents.js';
import { keyOf, LSA_HEADER_LENGTH, MAX_AGE, type LsaHeader } from './wire/lsa.js';

export class Lsa {
  readonly key: string;
  /** When it was last sent back to a neighbor that had an older one. */
  returned = -Infinity;

  constructor(
    /** With the age that it had when it came. */
    readonly header: LsaHeader,
    readonly bytes: Buffer,
    readonly contents: Contents,
    readonly arrived: number,
    /** This run of the router made it. One in its name from before a restart is not. */
    readonly issued = false,
  ) {
    this.key = keyOf(header);
  }

  get body(): Buffer {
    return this.bytes.subarray(LSA_HEADER_LENGTH);
  }

  get flushed(): boolean {
    return this.header.age === MAX_AGE;
  }

  /** The time at which it is so many seconds old. */
  reaches(age: number): number {
    return this.arrived + (age - this.header.age) * 1000;
  }

  headerAt(now: number): LsaHeader {
    return {
      ...this.header,
      age: Math.min(this.header.age + Math.floor((now - this.arrived) / 1000), MAX_AGE),
    };
  }

  /** As it is sent: a second older, for the time on the link. */
  bytesAt(now: number): Buffer {
    const bytes = Buffer.from(this.bytes);
    bytes.writeUInt16BE(Math.min(this.headerAt(now).age + 1, MAX_AGE));
    return bytes;
  }
}

export class Database {
  readonly lsas = new Map<string, Lsa>();
  /** Those that its LSAs are flooded on. */
  readonly interfaces: Interface[] = [];

  /** The name is the scope, in words. */
  constructor(readonly name: string) {}

  /** What its LSAs of one kind say, and whose they are. The lowest Link State ID comes first. */
  all<Kind extends Contents['kind']>(kind: Kind): (Contents & { kind: Kind; id: number; router: number })[] {
    const found = [];
    for (const { header, contents } of this.lsas.values())
      if (contents.kind === kind)
        found.push({ ...(contents as Contents & { kind: Kind }), id: header.id, router: header.router });
    return found.sort((a, b) => a.id - b.id || a.router - b.router);
  }
}

export interface Area {
  readonly id: number;
  /** LSAs of AS scope stay out. */
  readonly stub: boolean;
  readonly database: Database;
}
