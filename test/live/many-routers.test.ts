import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

describeWith(['root'], 'a lab so large that its links wait for all its routers', () => {
  test('converges over every link', async () => {
    const box = sandbox();
    const path = ['h1', ...Array.from({ length: 11 }, (_, i) => `r${i}`), 'h2'];
    const lab = {
      igp: 'isis',
      nodes: Object.fromEntries(path.map((name) => [name, name.startsWith('h') ? 'host' : 'router'])),
      links: path.slice(1).map((name, i) => `${path[i]}-${name}`),
      checks: { from: 'h1', ping: 'h2', path },
    };
    const result = await box.json(
      'lab',
      'run',
      scratchFile('chain.json', JSON.stringify(lab)),
      '--name',
      box.name,
    );
    expect(result.passed).toBe(true);
  });
});
