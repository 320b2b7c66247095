import { test } from 'vitest';
import { describeWith } from '../support/machine.js';
import { follow } from './guide.js';

test('the steps without privilege print what the tutorial shows', () => follow('tutorial', { lab: 'demo' }));

describeWith(['root'], 'the tutorial in namespaces', () => {
  test('prints what is shown', () => follow('tutorial', { lab: 'demo', root: true }));

  test('prints the same when the reply takes longer than the second after which ping would ask again', () => {
    const whenUp = (box) => box.json('lab', 'link', 'r1-r2', '--delay', '550ms');
    return follow('tutorial', { lab: 'demo', root: true, whenUp });
  });
});
