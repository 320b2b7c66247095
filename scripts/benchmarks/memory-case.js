// Times one case in a process of its own, and prints nanoseconds a packet. Usage: CASE PACKETS
import { parseRouter } from '../../dist/index.js';
import { EngineLoop } from './engine-loop.js';
import { CASES, routerFile } from './frames.js';

const [name, packets] = process.argv.slice(2);
const { input, output, ignore = [] } = CASES[name];
const loop = new EngineLoop(parseRouter(routerFile()), Array(64).fill(input));
for (let i = 0; i < 20; i++) loop.run(100_000);
const nanoseconds = loop.run(Number(packets));
const frame = loop.lastFrame();
for (const at of ignore) frame[at] = output[at];
if (!frame.equals(output)) throw new Error(`${name} sent ${frame.toString('hex')}`);
console.log(nanoseconds);
