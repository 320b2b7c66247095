// Loaded into the daemons of the soak. At SIGUSR2 it notes the resident size, and the heap that is in use.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collectGarbage;

process.on('SIGUSR2', () => {
  const rss = process.memoryUsage.rss();
  setFlagsFromString('--expose-gc');
  collectGarbage ??= runInNewContext('gc');
  // Buffers are given back a collection later than their owners.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const file = join(process.env.SRV6D_SOAK_FOLDER, `${process.pid}.memory`);
  writeFileSync(file, JSON.stringify({ rss, heap: heapUsed + arrayBuffers }));
});
