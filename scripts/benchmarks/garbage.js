import { CASES } from './frames.js';
import { buildGenerator, Testbed } from './testbed.js';

export const description =
  'garbage collections while a daemon forwards 100 million packets on the xdp driver';
export const needsRoot = true;

export async function measure({ quick }) {
  await buildGenerator();
  const testbed = new Testbed({ nodeFlags: ['--trace-gc'] });
  const collections = () => testbed.output.match(/Scavenge|Mark-/g)?.length ?? 0;
  try {
    await testbed.start('xdp');
    // V8 tidies the heap of a new process once or twice of its own accord, within its first half minute.
    await testbed.send(CASES.uN.input, quick ? 2 : 30);
    const before = collections();
    let packets = 0;
    for (let tries = 0; packets < (quick ? 5e6 : 1e8) && tries < 40; tries++) {
      packets += (await testbed.send(CASES.uN.input, 5)).received;
    }
    return { packets, collections: collections() - before };
  } finally {
    await testbed.stop();
  }
}

export function table({ packets, collections }) {
  return [['packets forwarded', 'garbage collections'], [[packets, collections]]];
}
