import { expect, test } from 'vitest';
import { COMPRESSION_LABS, expectSizes } from '../cli/compression-labs.js';
import { NOTHING, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

describeWith(['root'], 'the labs of the compression schemes, in namespaces', () => {
  test.each(COMPRESSION_LABS)('$title has its sizes on the wire', async ({ args, sizes }) => {
    const box = sandbox();
    const result = await box.json(...args, '--name', box.name);
    expect(result.mode).toBe('tap');
    expectSizes(result, sizes);
    expect(box.remains()).toEqual(NOTHING);
  });
});
