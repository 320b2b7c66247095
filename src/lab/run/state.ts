// The record of a lab in namespaces. It is written before anything is made, so whatever happens to
// the command that made the lab, another can take it down.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, describeFileError, RunError } from '../../base/errors.js';
import { MAX_SOCKET_PATH } from '../../router/control/client.js';
import { makeRunDir, runDir } from '../../router/control/run-dir.js';
import { shortened } from '../plan/derived-names.js';
import { startTimeOf } from './processes.js';

const FORMAT = 1;
const RECORD = 'lab.json';
/** An empty file is named after the token. Unlike the record, a name cannot be half written. */
const TOKEN_FILE = '.token-';
/** A lab's folder has such a name while a process fills or empties it. No lab's name starts with a dot. */
const ASIDE = /^\.aside-(\d+)-(\d+)-/;
/** A node's name of up to this length is always that of its sockets. */
const SHORT_NAME = 13;
const LONGEST_SOCKET = '.frr/staticd.vty';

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
  /** The node's interface, where that is not named just after the other node. */
  readonly interface?: string;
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
  /** For a lab of `lab up --userns`: the process that holds its user namespace. */
  readonly keeper?: { readonly pid: number; readonly started?: string };
  /** Its namespaces carry the token. Those of an older record are known by their names alone. */
  readonly marked?: boolean;
  /** Its record cannot be read. The name and the token are known, which is enough to take it down. */
  readonly damaged?: boolean;
  readonly nodes: readonly NodeState[];
  readonly links?: readonly LinkRecord[];
}

/** The link on an interface of a node, with that node's end first. */
export function linkAt({ links = [] }: LabState, node: string, iface: string): LinkRecord | undefined {
  const isIt = ([near, far]: LinkRecord) => near.node === node && (near.interface ?? far.node) === iface;
  for (const ends of links) {
    const found = [ends, ends.toReversed()].find(isIt);
    if (found) return found;
  }
  return undefined;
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
  // A Unix socket's path has little room.
  const tooLong = node.length > SHORT_NAME && Buffer.byteLength(base + LONGEST_SOCKET) > MAX_SOCKET_PATH;
  const short = tooLong ? join(labFolder(lab), `_${shortened(node, SHORT_NAME - 1, 10)}`) : base;
  return {
    config: `${base}.yaml`,
    checked: `${base}.checked`,
    script: `${base}.sh`,
    log: `${base}.log`,
    socket: `${short}.sock`,
    frr: `${short}.frr`,
  };
}

function writeRecord(folder: string, state: LabState): void {
  writeFileSync(join(folder, `${RECORD}.new`), `${JSON.stringify(state, null, 2)}\n`);
  renameSync(join(folder, `${RECORD}.new`), join(folder, RECORD));
}

function thisProcess() {
  return { pid: process.pid, started: startTimeOf(process.pid) };
}

function asideFolder({ token }: LabState): string {
  const { pid, started } = thisProcess();
  return labFolder(`.aside-${pid}-${started}-${token}`);
}

/** Another command may have taken the lab down, and a third may have used its name again. */
function hasFolder({ name, token }: LabState): boolean {
  return readLabState(name)?.token === token;
}

/** Takes the lab's name for this process. Of two commands that try at once, one fails. */
export function claim(fields: Omit<LabState, 'format' | 'owner' | 'marked'>): LabState {
  const state = { format: FORMAT, ...fields, marked: true, owner: thisProcess() };
  const { name, token } = state;
  mkdirSync(join(makeRunDir(), 'labs'), { recursive: true, mode: 0o700 });
  const draft = asideFolder(state);
  try {
    mkdirSync(draft, { mode: 0o700 });
    writeFileSync(join(draft, TOKEN_FILE + token), '');
    writeRecord(draft, state);
    renameSync(draft, labFolder(name));
    return state;
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    if (codeOf(error) !== 'ENOTEMPTY' && codeOf(error) !== 'EEXIST')
      throw new RunError(describeFileError(labFolder(name), error));
    throw new RunError(
      readLabState(name)
        ? `lab ${name} is up already; run "srv6d lab down ${name}", or give this one a --name`
        : `${labFolder(name)} holds no lab that this version knows; remove it, or give this lab a --name`,
    );
  }
}

/** Lets the lab outlive this process. */
export function release(state: LabState): void {
  if (!hasFolder(state)) throw new RunError(`lab ${state.name} was taken down by another command`);
  writeRecord(labFolder(state.name), { ...state, owner: undefined });
}

/** Should this process die while it takes the lab down, the lab then counts as abandoned. */
export function takeOver(state: LabState): void {
  try {
    if (hasFolder(state)) writeRecord(labFolder(state.name), { ...state, owner: thisProcess() });
  } catch {
    // A full disk must not keep a lab up.
  }
}

/** The name is free in one step, whenever this process may die. */
export function forget(state: LabState): void {
  try {
    if (hasFolder(state)) renameSync(labFolder(state.name), asideFolder(state));
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  rmSync(asideFolder(state), { recursive: true, force: true });
}

/** Removes the folders that commands were filling or emptying when they died. */
export function clearLeftovers(): void {
  for (const name of entriesOf(labFolder(''))) {
    const [, pid, started] = ASIDE.exec(name) ?? [];
    if (pid && startTimeOf(Number(pid)) !== started)
      rmSync(labFolder(name), { recursive: true, force: true });
  }
}

/** Its command died before it was done, or its record is lost. */
export function isAbandoned({ name, token, owner, damaged = false }: LabState): boolean {
  if (!owner) return damaged;
  if (startTimeOf(owner.pid) === owner.started) return false;
  // It may have finished, and ended, since the record was read.
  const now = readLabState(name);
  return now?.token === token && now.owner?.pid === owner.pid;
}

function readRecord(name: string): Partial<LabState> | undefined {
  try {
    return (JSON.parse(readFileSync(join(labFolder(name), RECORD), 'utf8')) as LabState | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Nothing for a folder that no lab made. */
function salvage(name: string): LabState | undefined {
  try {
    const file = readdirSync(labFolder(name)).find((entry) => entry.startsWith(TOKEN_FILE));
    const token = file?.slice(TOKEN_FILE.length);
    if (!token) return undefined;
    return { format: FORMAT, name, file: '', link: '', token, marked: true, damaged: true, nodes: [] };
  } catch {
    return undefined;
  }
}

function readLabState(name: string): LabState | undefined {
  const record = readRecord(name);
  if (!record?.format) return salvage(name);
  return record.format <= FORMAT && record.name === name ? (record as LabState) : undefined;
}

export function listLabs(): LabState[] {
  return entriesOf(labFolder('')).flatMap((name) => (ASIDE.test(name) ? [] : (readLabState(name) ?? [])));
}

export function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new RunError(describeFileError(folder, error));
  }
}
