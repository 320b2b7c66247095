import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/cli.js';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { bringUp } from '../../support/traffic.js';
import { Rig } from './rig.js';

const CASES = join(ROOT, 'test/live/drivers/addon-cases.js');

describeWith(['root', 'xdp'], 'the addon', () => {
  test.each(JSON.parse(execFileSync(process.execPath, [CASES], { encoding: 'utf8' })))('%s', async (name) => {
    const rig = new Rig(sandbox(), {});
    await rig.box.namespace('r');
    await rig.ip('r', 'link add name a type veth peer name b', ...bringUp('a'), ...bringUp('b'));
    const { finished } = rig.start('r', process.execPath, '--expose-gc', CASES, name);
    expect(await finished).toMatchObject({ status: 0, stderr: '' });
  });
});
