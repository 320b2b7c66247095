// Loads a router file as the daemon does, and forwards to random destinations. Prints JSON.
// Usage: FILE ROUTES SIDS PACKETS
import { readRouterInThread } from '../../dist/config/thread/client.js';
import { Router } from '../../dist/router/router.js';
import { FramePool } from '../../dist/wire/frame-pool.js';
import { prefixes, randomFrames } from './big-table.js';
import { CountingPort, EngineLoop } from './engine-loop.js';

const [file, routes, sids, packets] = process.argv.slice(2);
async function measure() {
  const { config } = await readRouterInThread(file);
  new Router(config, new FramePool(), [new CountingPort(), new CountingPort()]);
  // From the start of the process, and the most that it has held.
  const loaded = { seconds: performance.now() / 1000, megabytes: process.resourceUsage().maxRSS / 1024 };

  const loop = new EngineLoop(config, randomFrames(prefixes(Number(routes)), Number(sids), 1 << 18));
  for (let i = 0; i < 20; i++) loop.run(100_000);
  console.log(JSON.stringify({ ...loaded, nanoseconds: loop.run(Number(packets)) }));
}

void measure();
