// `srv6d replay` as a command: what it prints, and what it leaves on the disk.
/** @module-tag slow */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { classic, pcapng, readClassic } from '../../support/capture-files.js';
import { MAIN, run, scratch, scratchFile, scratchPath, srv6d, srv6dJson } from '../../support/cli.js';
import { arriving, leaving, series, TRANSIT } from './transit.js';

const PACKETS = series(3);
const BYTES = classic(arriving(PACKETS));
const ROUTER = scratchFile('router.yaml', TRANSIT);
const GOOD = scratchFile('with=sign.pcap', BYTES);

const command = (out, ...inputs) => [
  'replay',
  ROUTER,
  ...inputs.flatMap((text) => ['--in', text]),
  '--out',
  out,
];
const sentTo = (out, iface) => readClassic(readFileSync(join(out, `${iface}.pcap`)));

function folderWith(name, content) {
  const folder = scratchPath('out');
  mkdirSync(folder);
  writeFileSync(join(folder, name), content);
  return folder;
}

test('every interface gets a capture, and a row of counts', async () => {
  const out = join(scratchPath('new'), 'deeper');
  const { status, stdout, stderr } = await srv6d(...command(out, `west=${GOOD}`));
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(readdirSync(out).sort()).toEqual(['east.pcap', 'north.pcap', 'west.pcap']);
  expect([sentTo(out, 'east'), sentTo(out, 'west')]).toEqual([leaving(PACKETS), []]);
  expect(stdout).toMatch(/^west +3 +0 +0 .*\n.*\neast +0 +3 +0 /m);
});

test('--trace tells of every packet, as text or in the JSON', async () => {
  const args = [...command(scratchPath('out'), `west=${GOOD}`, `north=${GOOD}`), '--trace'];
  const { stdout } = await srv6d(...args);
  expect(stdout.match(/^packet \d+, on \w+\n {2}\S/gm)).toHaveLength(6);
  const { trace, counters } = await srv6dJson(...args);
  expect(counters).toMatchObject({ received: 6, sent: 6, dropped: 0 });
  expect(trace.map(({ ingress, verdict }) => `${ingress} ${verdict}`)).toEqual(
    PACKETS.flatMap(() => ['west sent', 'north sent']),
  );
});

test('"-" is standard input', async () => {
  const out = scratchPath('out');
  const input = gzipSync(pcapng(arriving(PACKETS)));
  expect(await run(process.execPath, [MAIN, ...command(out, 'west=-')], { input })).toMatchObject({
    status: 0,
  });
  expect(sentTo(out, 'east')).toEqual(leaving(PACKETS));
});

test('a named pipe and a substituted process are read to their ends, again and again', async () => {
  const [out, pipe] = [scratchPath('out'), scratchPath('pipe')];
  const script = 'mkfifo "$1"; cat "$2" > "$1" & "${@:3}" --in north=<(cat "$2") && rm "$1"';
  const args = ['-c', script, 'bash', pipe, GOOD, process.execPath, MAIN, ...command(out, `west=${pipe}`)];
  for (let round = 0; round < 2; round++) {
    expect(await run('bash', args)).toMatchObject({ status: 0, stderr: '' });
    expect(sentTo(out, 'east')).toEqual(leaving(PACKETS.flatMap((packet) => [packet, packet])));
  }
});

test('a cut-off capture is done with a warning in the log', async () => {
  const [out, cut] = [scratchPath('out'), scratchFile('cut.pcap', BYTES.subarray(0, -1))];
  const { status, stdout, stderr } = await srv6d(...command(out, `west=${cut}`), '--json');
  expect(status).toBe(0);
  expect(JSON.parse(stderr)).toMatchObject({
    level: 'warn',
    msg: expect.stringContaining(`${cut} is cut off`),
  });
  expect(JSON.parse(stdout).warnings).toHaveLength(1);
  expect(sentTo(out, 'east')).toEqual(leaving(PACKETS.slice(0, 2)));
});

describe.concurrent('bad input gives exit 2 and leaves nothing behind', () => {
  const file = (content) => `north=${scratchFile('bad.pcap', content)}`;
  test.each([
    ['a missing file', `north=${scratchPath('gone.pcap')}`, 'gone.pcap: no such file'],
    ['a folder', `north=${scratch}`, 'it is a folder'],
    ['an empty file', file(''), 'bad.pcap: not a pcap or pcapng capture'],
    ['text', file(TRANSIT), 'bad.pcap: not a pcap or pcapng capture'],
    ['gzipped text', file(gzipSync(TRANSIT)), 'bad.pcap: not a pcap or pcapng capture'],
    ['802.11 frames', file(classic(arriving(PACKETS), { link: 105 })), 'link type 105 is not supported'],
    ['an unknown interface', `wets=${GOOD}`, 'unknown interface "wets"; did you mean "west"?'],
    ['no interface', 'in.pcap', '--in takes IFACE=FILE'],
  ])('%s', async (_, input, message) => {
    const out = scratchPath('out');
    const result = await srv6d(...command(join(out, 'deeper'), `west=${GOOD}`, input));
    expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(existsSync(out)).toBe(false);
  });

  test('an output folder that is a file', async () => {
    const result = await srv6d(...command(ROUTER, `west=${GOOD}`));
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('is not a folder') });
  });
});

test('a failed run keeps the results of an earlier one', async () => {
  const out = folderWith('east.pcap', 'earlier');
  expect(await srv6d(...command(out, `west=${ROUTER}`))).toMatchObject({ status: 2 });
  expect(readdirSync(out)).toEqual(['east.pcap']);
  expect(readFileSync(join(out, 'east.pcap'), 'utf8')).toBe('earlier');
});

test('an input is never overwritten by an output', async () => {
  const out = folderWith('west.pcap', BYTES);
  const result = await srv6d(...command(`${out}/.`, `west=${out}/west.pcap`));
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('choose another --out') });
  expect(readFileSync(join(out, 'west.pcap'))).toEqual(BYTES);
});

test.each(['standard input', 'a named pipe'])(
  'Ctrl-C ends a wait for %s, and leaves nothing',
  async (kind) => {
    const [out, pipe] = [scratchPath('out'), scratchPath('pipe')];
    await run('mkfifo', [pipe]);
    const input = kind === 'a named pipe' ? pipe : '-';
    const child = spawn(process.execPath, [MAIN, ...command(out, `west=${input}`)]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const closed = once(child, 'close');
    await expect.poll(() => existsSync(out)).toBe(true);
    child.kill('SIGINT');
    await expect.poll(() => child.exitCode).toBe(1);
    await closed;
    expect(existsSync(out)).toBe(false);
  },
);
