import { interleaved, median, summaries, withSpread } from './common.js';
import { CASES } from './frames.js';
import { buildGenerator, Testbed } from './testbed.js';

export const description = "142-byte frames over veth and TAP, beside the kernel's End and a null forwarder";
export const needsRoot = true;

const DRIVERS = ['xdp', 'packet', 'tap'];
const MAX_LOSS = 0.005;
const LATENCY_RATE = 50_000;

const FORWARDERS = [
  { name: 'kernel End', driver: 'kernel', ...CASES.End },
  ...DRIVERS.flatMap((driver) => [
    { name: `${driver} null`, driver, bare: true, input: CASES.End.input, output: CASES.End.input },
    { name: `${driver} End`, driver, ...CASES.End },
    { name: `${driver} uN`, driver, ...CASES.uN },
  ]),
];

/** Sends until the forwarder is warm and its links are up, and checks a sample taken under full load. */
async function warmUp(testbed, { name, input, output }) {
  for (let tries = 0; tries < 10; tries++) {
    const { right, wrong } = await testbed.send(input, 0.3, 0, output);
    if (wrong > 0) throw new Error(`${name}: ${wrong} frames came out wrong`);
    if (right > 0) return;
  }
  throw new Error(`${name}: nothing came out`);
}

/** The highest rate at which the loss stays low, by bisection from the flat-out rate. */
async function lowLossRate(testbed, frame, flatOut) {
  const isLow = ({ sent, received }) => received >= sent * (1 - MAX_LOSS);
  if (isLow(flatOut)) return flatOut.received / flatOut.seconds;
  let [low, high, best] = [0, flatOut.received / flatOut.seconds, 0];
  for (let i = 0; i < 5; i++) {
    const rate = i === 0 ? high * 0.97 : (low + high) / 2;
    const trial = await testbed.send(frame, 0.3, rate);
    if (isLow(trial)) [low, best] = [rate, trial.received / trial.seconds];
    else high = rate;
    if (low > high * 0.96) break;
  }
  return best;
}

async function measureOnce(forwarder, quick) {
  const testbed = new Testbed();
  try {
    await testbed.start(forwarder.driver, forwarder.bare);
    await warmUp(testbed, forwarder);
    const flatOut = await testbed.send(forwarder.input, quick ? 0.5 : 1.5);
    const paced = await testbed.send(forwarder.input, 0.3, LATENCY_RATE, forwarder.output);
    return {
      mpps: flatOut.received / flatOut.seconds / 1e6,
      lowLossMpps: (await lowLossRate(testbed, forwarder.input, flatOut)) / 1e6,
      cpuMicroseconds: (flatOut.busySeconds * 1e6) / flatOut.received,
      p50Microseconds: paced.p50 / 1000,
      p99Microseconds: paced.p99 / 1000,
    };
  } finally {
    await testbed.stop();
  }
}

export async function measure({ quick, only }) {
  await buildGenerator();
  const forwarders = FORWARDERS.filter(({ driver }) => driver === 'kernel' || !only || only === driver);
  const rounds = await interleaved(forwarders, quick ? 1 : 7, (forwarder) => measureOnce(forwarder, quick));
  const ratio = (i, j) => median(rounds[i].map(({ mpps }, round) => mpps / rounds[j][round].mpps));
  return forwarders.map(({ name, driver, bare }, i) => {
    const limit = forwarders.findIndex((other) => other.bare && other.driver === driver);
    return {
      name,
      ...summaries(rounds[i]),
      ofKernel: ratio(i, 0),
      ofNull: limit < 0 || bare ? undefined : ratio(i, limit),
    };
  });
}

export function table(rows) {
  return [
    ['live', 'Mpps', 'of kernel', 'of null', 'Mpps under 0.5% loss', 'CPU µs a packet', 'p50 µs', 'p99 µs'],
    rows.map((row) => [
      ...[
        row.name,
        withSpread(row.mpps, 2),
        row.ofKernel.toFixed(2),
        row.ofNull?.toFixed(2),
        withSpread(row.lowLossMpps, 2),
      ],
      ...[
        withSpread(row.cpuMicroseconds, 2),
        row.p50Microseconds.median.toFixed(1),
        row.p99Microseconds.median.toFixed(1),
      ],
    ]),
  ];
}

export function chart(rows) {
  const values = rows.map(({ name, mpps, cpuMicroseconds }) => ({
    name,
    kind: name.startsWith('kernel') ? 'Linux' : name.endsWith('null') ? 'null forwarder' : 'srv6d',
    ...mpps,
    label: `${mpps.median.toFixed(2)} Mpps, ${cpuMicroseconds.median.toFixed(2)} µs of CPU`,
  }));
  const x = (field) => ({ field, type: 'quantitative', title: 'Mpps: median, lowest and highest' });
  const scale = { domain: ['Linux', 'srv6d', 'null forwarder'], range: ['#e08a1e', '#2b6cb0', '#b8c0cc'] };
  return {
    title: 'Forwarding 142-byte frames, with CPU a packet on both cores',
    data: { values },
    width: 420,
    encoding: { y: { field: 'name', type: 'nominal', sort: null, title: null } },
    layer: [
      {
        mark: 'bar',
        encoding: {
          x: x('median'),
          color: { field: 'kind', scale, title: null, legend: { orient: 'bottom' } },
        },
      },
      { mark: 'rule', encoding: { x: x('min'), x2: { field: 'max' } } },
      { mark: { type: 'text', align: 'left', dx: 6 }, encoding: { x: x('max'), text: { field: 'label' } } },
    ],
    config: { view: { stroke: null }, axis: { grid: false } },
  };
}
