import { test } from 'vitest';
import { describeWith } from '../support/machine.js';
import { follow } from './guide.js';

describeWith(['root', 'cap'], 'the guide to finding a lost packet', () => {
  test('prints what is shown', () => follow('lost-packet', { lab: 'demo', root: true }));
});
