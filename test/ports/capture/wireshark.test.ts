// Captures that other programs wrote.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { classic, LINK, pcapng } from '../../support/capture-files.js';
import { run, scratchFile, scratchPath } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { arriving, forwarded, replayed, series } from './transit.js';

async function output(program, ...args) {
  const { status, stdout, stderr } = await run(program, args);
  expect(status, stderr).toBe(0);
  return stdout;
}

async function fieldOf(file, field) {
  return (await output('tshark', '-n', '-r', file, '-T', 'fields', '-e', field)).split('\n').slice(0, -1);
}

describeWith(['tshark'], "Wireshark's tools", () => {
  const packets = series(4);
  const frames = arriving(packets);

  test.concurrent.each([
    ['-F pcap', pcapng(frames, { big: true })],
    ['-F nsecpcap', classic(frames, { big: true })],
    ['-F pcapng', classic(frames, { nano: true })],
    ['-F pcapng -a 2:remark --capture-comment remark', classic(frames)],
    ['-F pcap -T rawip -C 14 -L', classic(frames)],
  ])('editcap %s writes what replay reads', async (flags, content) => {
    const west = scratchPath('converted');
    await output('editcap', ...flags.split(' '), scratchFile('in', content), west);
    expect(await replayed({ west })).toEqual(forwarded(packets));
  });

  test('mergecap joins link types in one file, and replay reads it', async () => {
    const raw = classic(
      arriving(packets.slice(2), () => ''),
      { link: LINK.raw, nano: true },
    );
    const west = scratchPath('merged');
    await output(
      'mergecap',
      '-w',
      west,
      scratchFile('a', raw),
      scratchFile('b', classic(frames.slice(0, 2))),
    );
    expect(await replayed({ west })).toEqual(forwarded(packets));
  });

  test('tshark reads what replay writes', async () => {
    const out = scratchPath('out');
    await replayed({ west: classic(frames.slice(0, 2)) }, out);
    expect(await fieldOf(join(out, 'east.pcap'), 'frame.time_epoch')).toEqual([
      '1700000000.000000000',
      '1700000000.250001000',
    ]);
  });
});

describeWith(['SRV6D_CAPTURES', 'tshark'], 'public captures', () => {
  const folder = process.env.SRV6D_CAPTURES;
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    /\.(pcap|pcapng|cap)(\.gz)?$/.test(name),
  );

  test('are there', () => expect(names).not.toEqual([]));

  test.each(names)('%s has as many packets as capinfos counts', async (name) => {
    const west = join(folder, name);
    const { received } = await replayed({ west });
    expect(await output('capinfos', '-T', '-r', '-c', west)).toBe(`${west}\t${received}\n`);
  });
});
