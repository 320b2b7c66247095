import { closeSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { buildPcapHeader } from '../../dist/wire/capture/pcap.js';
import { inFolder, interleaved, median, run, SRV6D, summaries, withSpread } from './common.js';
import { CASES, routerFile } from './frames.js';

export const description = '`replay` of a 1 GB capture of 142-byte frames, beside `tcpdump -r IN -w OUT`';

function writeCapture(file, bytes) {
  const frame = CASES.uN.input;
  const record = Buffer.concat([Buffer.alloc(16), frame]);
  for (const at of [8, 12]) record.writeUInt32LE(frame.length, at);
  const block = Buffer.concat(Array(10_000).fill(record));
  const fd = openSync(file, 'w');
  writeSync(fd, buildPcapHeader());
  for (let second = 0; second * block.length < bytes; second++) {
    for (let i = 0; i < 10_000; i++) {
      block.writeUInt32LE(1_700_000_000 + second, i * record.length);
      block.writeUInt32LE(i * 100, i * record.length + 4);
    }
    writeSync(fd, block);
  }
  closeSync(fd);
}

async function timed(...command) {
  const began = performance.now();
  await run(...command);
  return (performance.now() - began) / 1000;
}

export function measure({ quick }) {
  return inFolder(async (folder) => {
    const [router, out, usage] = ['router.json', 'out', 'usage.cjs'].map((name) => join(folder, name));
    writeFileSync(router, JSON.stringify(routerFile()));
    writeFileSync(
      usage,
      "process.on('exit', () => console.log(`\\n${process.resourceUsage().maxRSS / 1024}`));",
    );
    const sizes = (quick ? [0.1] : [0.1, 1]).map((gigabytes) => ({
      name: `${gigabytes} GB`,
      gigabytes,
      file: join(folder, `${gigabytes}.pcap`),
    }));
    for (const { file, gigabytes } of sizes) writeCapture(file, gigabytes * 1e9);
    const rounds = await interleaved(sizes, quick ? 1 : 3, async ({ file }) => {
      const tcpdump = await timed('tcpdump', '-Z', process.env.USER ?? 'root', '-r', file, '-w', out);
      rmSync(out);
      const began = performance.now();
      const output = await run(
        process.execPath,
        '-r',
        usage,
        SRV6D,
        'replay',
        router,
        '--in',
        `in=${file}`,
        '--out',
        out,
      );
      const seconds = (performance.now() - began) / 1000;
      rmSync(out, { recursive: true });
      return { tcpdump, seconds, megabytes: Number(output.trim().split('\n').at(-1)) };
    });
    return sizes.map(({ gigabytes }, i) => ({
      gigabytes,
      ...summaries(rounds[i]),
      ofTcpdump: median(rounds[i].map(({ seconds, tcpdump }) => seconds / tcpdump)),
    }));
  });
}

export function table(rows) {
  return [
    ['GB', 'replay s', 'tcpdump s', 'times as long', 'peak MB'],
    rows.map((row) => [
      row.gigabytes,
      withSpread(row.seconds, 2),
      withSpread(row.tcpdump, 2),
      row.ofTcpdump.toFixed(2),
      withSpread(row.megabytes, 0),
    ]),
  ];
}
