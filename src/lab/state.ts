// The record of a lab in namespaces. It is written before anything is made, so whatever happens to
// the command that made the lab, another can take it down.
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { makeRunDir, runDir } from '../router/run-dir.js';
import { codeOf, describeFileError, RunError } from '../wire/errors.js';
import { startTimeOf } from './processes.js';

const FORMAT = 1;
const RECORD = 'lab.json';

export interface NodeState {
  readonly name: string;
  readonly kind: string;
  readonly namespace: string;
  readonly loopback: readonly string[];
  /** It is a namespace inside the lab's guest. `namespace` is then the one that QEMU runs in. */
  readonly guest?: boolean;
}

/** The two ends of a link. */
export type LinkRecord = readonly {
  readonly node: string;
  /** Its end of the veth pair. */
  readonly wire: string;
  /** To cut the link, these are set down in this order. Absent at an end that just loses its carrier. */
  readonly devices?: readonly string[];
  /** The `ip` commands that bring back what the kernel forgets then. */
  readonly restore?: readonly string[];
}[];

export interface LabState {
  readonly format: number;
  readonly name: string;
  readonly file: string;
  readonly link: string;
  readonly token: string;
  /** The command that is still at work on it. A lab that `lab up` has finished has none. */
  readonly owner?: { readonly pid: number; readonly started?: string };
  readonly nodes: readonly NodeState[];
  readonly links?: readonly LinkRecord[];
}

export function labFolder(lab: string): string {
  return join(runDir(), 'labs', lab);
}

/** What the lab was planned from. Its own file may change while it is up. */
export function planFile(lab: string): string {
  return join(labFolder(lab), 'plan.json');
}

export function nodeFiles(
  lab: string,
  node: string,
): Record<'config' | 'checked' | 'script' | 'log' | 'socket' | 'frr', string> {
  const base = join(labFolder(lab), node);
  return {
    config: `${base}.yaml`,
    checked: `${base}.checked`,
    script: `${base}.sh`,
    log: `${base}.log`,
    socket: `${base}.sock`,
    frr: `${base}.frr`,
  };
}

function writeRecord(folder: string, state: LabState): void {
  writeFileSync(join(folder, `${RECORD}.new`), `${JSON.stringify(state, null, 2)}\n`);
  renameSync(join(folder, `${RECORD}.new`), join(folder, RECORD));
}

/** Takes the lab's name for this process. Of two commands that try at once, one fails. */
export function claim(fields: Omit<LabState, 'format' | 'owner'>): LabState {
  const state = { format: FORMAT, ...fields, owner: { pid: process.pid, started: startTimeOf(process.pid) } };
  mkdirSync(join(makeRunDir(), 'labs'), { recursive: true, mode: 0o700 });
  const draft = mkdtempSync(labFolder('.new-'));
  try {
    writeRecord(draft, state);
    renameSync(draft, labFolder(state.name));
    return state;
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST')
      throw new RunError(describeFileError(draft, error));
    throw new RunError(
      `lab ${state.name} is up already; run "srv6d lab down ${state.name}", or give this one a --name`,
    );
  }
}

/** Lets the lab outlive this process. */
export function release(state: LabState): LabState {
  const released = { ...state, owner: undefined };
  writeRecord(labFolder(state.name), released);
  return released;
}

export function forget(state: LabState): void {
  rmSync(labFolder(state.name), { recursive: true, force: true });
}

/** Its command died before it was done. */
export function isAbandoned({ owner }: LabState): boolean {
  return owner !== undefined && startTimeOf(owner.pid) !== owner.started;
}

export function listLabs(): LabState[] {
  return entriesOf(labFolder('')).flatMap((name) => {
    try {
      const state = JSON.parse(readFileSync(join(labFolder(name), RECORD), 'utf8')) as LabState;
      return state.format <= FORMAT && state.name === name ? [state] : [];
    } catch {
      // Another command is taking it down.
      return [];
    }
  });
}

export function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new RunError(describeFileError(folder, error));
  }
}
