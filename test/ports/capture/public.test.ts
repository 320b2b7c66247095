// Other people's packets: tshark reads them, and `decode` and `replay` must agree with it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, scratchFile, scratchPath, srv6dJson } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';

const FIELDS = [
  ...['frame.number', 'frame.len', 'frame.protocols', 'ip.src', 'ip.dst', 'ip.ttl'],
  ...[
    'ipv6.src',
    'ipv6.dst',
    'ipv6.hlim',
    'ipv6.plen',
    'ipv6.flow',
    'ipv6.routing.type',
    'ipv6.routing.segleft',
  ],
  ...['addr', 'flags', 'tag'].map((field) => `ipv6.routing.srh.${field}`),
  ...['icmpv6.type', 'icmpv6.checksum.status', 'udp.checksum.status', 'udp.payload'],
];
const ICMP6 = {
  128: 'echo-request',
  129: 'echo-reply',
  130: 'mld-query',
  131: 'mld-report',
  132: 'mld-done',
  133: 'router-solicitation',
  134: 'router-advertisement',
  135: 'neighbor-solicitation',
  136: 'neighbor-advertisement',
  143: 'mldv2-report',
};

/** Each IP packet of a file, with a list of values for each field that it has: the outermost is first. */
async function read(file) {
  const options = ['-n', '-o', 'udp.check_checksum:TRUE', '-Y', 'ip or ipv6', '-T', 'json'];
  const { status, stdout, stderr } = await run('tshark', [
    '-r',
    file,
    ...options,
    ...FIELDS.flatMap((f) => ['-e', f]),
  ]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout).map(({ _source }) => _source.layers);
}

function expectedRouting(fields) {
  const [type] = fields['ipv6.routing.type'];
  const segmentsLeft = Number(fields['ipv6.routing.segleft'][0]);
  if (type !== '4') return { header: `type-${type}`, segmentsLeft };
  const list = fields['ipv6.routing.srh.addr'];
  const [flags, tag] = ['flags', 'tag'].map((name) => parseInt(fields[`ipv6.routing.srh.${name}`][0], 16));
  const segments = [fields['ipv6.dst'][0], ...list.slice(0, segmentsLeft).reverse()];
  return { header: 'srh', segmentsLeft, list, flags, tag, segments, final: segments.at(-1) };
}

function expectedPayload(fields) {
  const [type] = fields['icmpv6.type'] ?? [];
  if (type) return ICMP6[type] ?? `icmp-type-${type}`;
  return (
    /:(tcp|udp)\b/.exec(fields['frame.protocols'][0])?.[1].toUpperCase() ?? expect.stringMatching(/^protocol/)
  );
}

/** No packet of these captures has one IP version inside the other. */
function expectedPacket(fields, depth = 0) {
  const names = fields['ip.src'] ? ['ip.src', 'ip.dst', 'ip.ttl'] : ['ipv6.src', 'ipv6.dst', 'ipv6.hlim'];
  const [source, destination, hopLimit] = names.map((name) => fields[name][depth]);
  return {
    source,
    destination,
    hopLimit: Number(hopLimit),
    ...(depth === 0 && fields['ipv6.routing.type'] && expectedRouting(fields)),
    ...(fields[names[0]][depth + 1]
      ? { inner: expectedPacket(fields, depth + 1) }
      : { payload: expectedPayload(fields) }),
  };
}

/** What tshark reads of the packets that a router with these SIDs sends on. */
async function replayed(file, sids) {
  const router = {
    interfaces: { west: {}, east: { addresses: 'fe80::1/64' }, circuit: {} },
    routes: [{ prefix: '::/0', via: 'fe80::2', dev: 'east' }],
    loopback: '3fff::1',
    sids,
  };
  const out = scratchPath('out');
  await srv6dJson(
    'replay',
    scratchFile('r.json', JSON.stringify(router)),
    '--in',
    `west=${file}`,
    '--out',
    out,
  );
  return read(join(out, sids.at(-1).dev ? 'circuit.pcap' : 'east.pcap'));
}

const plus = (text, more) => String(Number(text) + more);

/** RFC 8986 §4.1, S12 to S14. Everything else stays, and so a good checksum stays good. */
function afterEnd(fields) {
  const left = plus(fields['ipv6.routing.segleft'][0], -1);
  return {
    ...fields,
    'ipv6.routing.segleft': [left],
    'ipv6.dst': fields['ipv6.dst'].with(0, fields['ipv6.routing.srh.addr'][left]),
    'ipv6.hlim': fields['ipv6.hlim'].with(0, plus(fields['ipv6.hlim'][0], -1)),
  };
}

/** The packet that was inside, `hops` later. */
function inside(fields, hops) {
  const inner = ['ipv6.src', 'ipv6.dst', 'ipv6.plen', 'ipv6.flow'].map((name) => [name, [fields[name][1]]]);
  return {
    ...Object.fromEntries(inner),
    'ipv6.hlim': [plus(fields['ipv6.hlim'][1], -hops)],
    'frame.len': [plus(fields['ipv6.plen'][1], 14 + 40)],
    'icmpv6.checksum.status': fields['icmpv6.checksum.status'],
  };
}

describeWith(['SRV6D_CAPTURES', 'tshark'], 'public captures', () => {
  const folder = process.env.SRV6D_CAPTURES;
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.pcap(ng)?$/.test(name));

  /** tshark is slow to start, and so reads each once. */
  const known = {};
  const original = (name) => (known[name] ??= read(join(folder, name)));

  async function srhCapture(name) {
    const path = `tcpdump/ipv6-srh-${name}.pcap`;
    const file = join(folder, path);
    const [fields] = await original(path);
    return { file, fields, active: fields['ipv6.dst'][0], list: fields['ipv6.routing.srh.addr'] };
  }

  test.concurrent.each(names)('%s decodes as in tshark', async (name) => {
    const [theirs, ours] = await Promise.all([original(name), srv6dJson('decode', join(folder, name))]);
    expect(ours.filter(({ source }) => source)).toMatchObject(
      theirs.map((fields) => ({
        number: Number(fields['frame.number'][0]),
        length: Number(fields['frame.len'][0]),
        ...expectedPacket(fields),
      })),
    );
  });

  test.concurrent.each(['ext-header', 'insert-cksum'])('End advances the SRH of %s', async (name) => {
    const { file, fields, active } = await srhCapture(name);
    expect(await replayed(file, [{ sid: active, behavior: 'End' }])).toEqual([afterEnd(fields)]);
  });

  test('End and End.DT6 give the packet inside ext-header', async () => {
    const { file, fields, list } = await srhCapture('ext-header');
    const sids = [
      { sid: list[1], behavior: 'End' },
      { sid: list[0], behavior: 'End.DT6', table: 'main' },
    ];
    expect(await replayed(file, sids)).toMatchObject([inside(fields, 1)]);
  });

  test('End and PSP leave the plain datagram of insert-cksum, with a good checksum', async () => {
    const { file, fields, list } = await srhCapture('insert-cksum');
    const sids = list.slice(1).map((sid) => ({ sid, behavior: 'End', flavors: ['psp'] }));
    expect(await replayed(file, sids)).toMatchObject([
      {
        'ipv6.dst': [list[0]],
        'ipv6.plen': [plus(fields['ipv6.plen'][0], -8 - 16 * list.length)],
        'ipv6.hlim': [plus(fields['ipv6.hlim'][0], -2)],
        'udp.payload': fields['udp.payload'],
        'udp.checksum.status': ['1'],
      },
    ]);
  });

  test('End.DX2 gives the frame inside ipproto-ether', async () => {
    const { file, fields, active } = await srhCapture('ipproto-ether');
    const sids = [{ sid: active, behavior: 'End.DX2', dev: 'circuit' }];
    expect(await replayed(file, sids)).toMatchObject([inside(fields, 0)]);
  });

  test('End finds no upper layer behind the padding TLVs, and says so (RFC 8986 §4.1.1)', async () => {
    const { file, fields, active, list } = await srhCapture('tlv-pad1-padn-5');
    expect(await replayed(file, [{ sid: active, behavior: 'End' }])).toMatchObject([
      { 'icmpv6.type': ['4'], 'ipv6.dst': [fields['ipv6.src'][0], active], 'ipv6.routing.srh.addr': list },
    ]);
  });
});
