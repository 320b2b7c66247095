// Loaded into the daemons of the soak. At SIGUSR2 it notes the resident size, and the heap that is in use:
// compiled code apart from the rest, because V8 goes on compiling for as long as more functions get hot.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getHeapCodeStatistics, setFlagsFromString } from 'node:v8';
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
  const statistics = getHeapCodeStatistics();
  const code = statistics.code_and_metadata_size + statistics.bytecode_and_metadata_size;
  const file = join(process.env.SRV6D_SOAK_FOLDER, `${process.pid}.memory`);
  writeFileSync(file, JSON.stringify({ rss, code, data: heapUsed + arrayBuffers - code }));
});
