// Loaded into the daemons of the soak. At SIGUSR2 it notes the resident size, the part of it outside V8's heap, and
// what lives in the heap. Compiled code counts apart, because V8 goes on compiling as more functions get hot.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getHeapCodeStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collectGarbage;

process.on('SIGUSR2', () => {
  const rss = process.memoryUsage.rss();
  const native = rss - getHeapStatistics().total_physical_size;
  setFlagsFromString('--expose-gc');
  collectGarbage ??= runInNewContext('gc');
  // Buffers are given back a collection later than their owners.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const statistics = getHeapCodeStatistics();
  const code = statistics.code_and_metadata_size + statistics.bytecode_and_metadata_size;
  const file = join(process.env.SRV6D_SOAK_FOLDER, `${process.pid}.memory`);
  writeFileSync(file, JSON.stringify({ rss, native, code, data: heapUsed + arrayBuffers - code }));
});
