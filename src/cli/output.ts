// Results go to standard output, as text or as JSON.
import type { Writable } from 'node:stream';
import { escapeControls, escapeControlsExceptNewlines } from '../base/text.js';
import { formatFinding, type Finding } from '../config/yaml/problems.js';
import type { PacketTrace } from '../dataplane/trace/trace.js';
import { eraseProgress } from './progress.js';

export interface JsonOption {
  readonly json?: boolean;
}

type Cell = string | number | undefined;

/** Names from files and from the network end up here, so no control character gets through. */
export function print(text = ''): void {
  eraseProgress();
  process.stdout.write(`${escapeControlsExceptNewlines(text)}\n`);
}

/** To standard error. */
export function printNote(text: string): void {
  eraseProgress();
  console.error(`srv6d: ${escapeControls(text)}`);
}

export function printWarning(text: string): void {
  printNote(`warning: ${text}`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function printWarnings(warnings: readonly Finding[]): void {
  for (const warning of warnings) printWarning(formatFinding(warning));
}

/** Columns without borders, so that `grep` and `awk` can work on them. Numbers are set to the right. */
export function formatTable(
  head: readonly string[],
  rows: readonly (readonly Cell[])[],
  indent = '',
): string {
  const lines = [head, ...rows].map((row) => row.map((cell) => escapeControls(String(cell ?? '-')) || '-'));
  const widths = head.map((_, i) => lines.reduce((widest, line) => Math.max(widest, line[i].length), 0));
  const numeric = head.map((_, i) => rows.some((row) => typeof row[i] === 'number'));
  const pad = (cell: string, i: number) => (numeric[i] ? cell.padStart(widths[i]) : cell.padEnd(widths[i]));
  return lines.map((line) => `${indent}${line.map(pad).join('  ')}`.trimEnd()).join('\n');
}

type Field = Cell | boolean | readonly string[];

/** A table of these fields of each row. */
export function columns<Key extends string>(...keys: Key[]) {
  const cell = (field: Field): Cell =>
    typeof field === 'boolean'
      ? field
        ? 'yes'
        : 'no'
      : typeof field === 'object'
        ? field.join(', ')
        : field;
  return (rows: readonly { readonly [K in Key]?: Field }[]): string =>
    formatTable(
      keys,
      rows.map((row) => keys.map((key) => cell(row[key]))),
    );
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function formatTrace(heading: string, { steps }: PacketTrace): string {
  return [heading, ...steps.map((step) => `  ${step}`)].join('\n');
}

/** Waits until the text is written, so that a slow reader does not make output pile up in memory. */
export function printAll(text: string | Uint8Array, to: Writable = process.stdout): Promise<void> {
  const output = typeof text === 'string' ? escapeControlsExceptNewlines(text) : text;
  return new Promise((done) => to.write(output, () => done()));
}

/** A JSON array that is written an item at a time. */
export class JsonList {
  private empty = true;

  item(value: unknown): string {
    const before = this.empty ? '[' : ',';
    this.empty = false;
    return `${before}\n${JSON.stringify(value)}`;
  }

  end(): string {
    return this.empty ? '[]\n' : '\n]\n';
  }
}
