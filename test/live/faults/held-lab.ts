// The test that interrupted-tests.test.ts runs. It holds a lab, a namespace and a process until it is ended.
import { test } from 'vitest';
import { start } from '../../support/cli.js';
import { sandbox } from '../../support/live.js';
import { smallLab } from '../labs.js';

test('holds a lab', async () => {
  const box = sandbox();
  await box.json('lab', 'up', smallLab(), '--name', box.name);
  await box.namespace('bare');
  const stubborn = start('sh', ['-c', 'trap "" INT TERM; exec sleep 100'], { detached: true });
  process.stdout.write(`holding ${box.name} in ${process.env.SRV6D_TEST_RUN}\n`);
  await stubborn.finished;
});
