import { test } from 'vitest';
import { follow } from './guide.js';

test("the guide's replay test passes, and fails once the router is wrong", () => follow('replay-test'));
